//! Makes segments from short cycles of rules that need facts in each round.
//!
//! Copies of rules are chained by unifying a head atom of each with a body atom of the next, its
//! *link*. The first link is the seed, and a head atom of the last rule its copy. The other body
//! atoms are facts, unless they have a null.

use super::segment::Segment;
use crate::analysis::predicate_graph::PredicateGraph;
use crate::derivation::{Binding, Derivation, Trigger};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Flow, Rank, RuleId, RuleSet, Term, Unifier};

/// The most rules in a cycle that is tried.
const LONGEST: usize = 6;
const FUEL_PER_RULE: usize = 4;
/// The chase that completes one cycle may use this part of the fuel.
const SHARES: u64 = 16;

/// Grows a chain of rules depth first, and shows `found` the segment of each that is a cycle.
pub(super) struct CycleSearch<'r, F> {
    rules: &'r RuleSet,
    graph: &'r PredicateGraph,
    found: F,
    chain: Vec<Trigger>,
    /// The chain's body atoms beside the links.
    sides: Vec<Atom>,
    unifier: Unifier,
    next_null: usize,
}

/// A rule with fresh variables and nulls.
struct RuleCopy {
    link: Atom,
    head: Vec<Atom>,
}

impl<'r, F: FnMut(Segment, &mut Budget) -> Result<Flow, Halt>> CycleSearch<'r, F> {
    pub fn new(rules: &'r RuleSet, graph: &'r PredicateGraph, found: F) -> Self {
        CycleSearch {
            rules,
            graph,
            found,
            chain: Vec::new(),
            sides: Vec::new(),
            unifier: Unifier::default(),
            next_null: 0,
        }
    }

    /// Short cycles go first.
    pub fn run(mut self, budget: &mut Budget) -> Result<(), Halt> {
        let empty = self.unifier.checkpoint();
        for length in 1..=LONGEST {
            for (id, rule) in self.rules.iter() {
                // There are facts, so some rule of the cycle has two body atoms. It may come first.
                if rule.body.len() < 2 || !self.graph.is_recursive(id) {
                    continue;
                }
                for link in 0..rule.body.len() {
                    self.unifier.undo(empty);
                    self.chain.clear();
                    self.sides.clear();
                    let first = self.push(id, link);
                    if self.grow(&first.link, &first.head, length, budget)? == Flow::Stop {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }

    /// Adds a copy of a rule to the chain, with the body atom at `link` as its link.
    fn push(&mut self, id: RuleId, link: usize) -> RuleCopy {
        let rule = &self.rules[id];
        let mut binding: Binding = (0..rule.universal).map(|_| self.unifier.fresh()).collect();
        let nulls = (self.next_null..).map(Term::null);
        binding.extend(nulls.take(rule.existentials().len()));
        self.next_null = (self.next_null + rule.variables) % Term::FIRST_FRESH;

        for (position, atom) in rule.body.iter().enumerate() {
            if position != link {
                self.sides.push(atom.under(&binding));
            }
        }
        let copy = RuleCopy {
            link: rule.body[link].under(&binding),
            head: rule.head.iter().map(|atom| atom.under(&binding)).collect(),
        };
        self.chain.push(Trigger { rule: id, binding });
        copy
    }

    /// Extends the chain, which ends in `head`, to all cycles of `length` rules.
    fn grow(
        &mut self,
        seed: &Atom,
        head: &[Atom],
        length: usize,
        budget: &mut Budget,
    ) -> Result<Flow, Halt> {
        budget.spend(FUEL_PER_RULE)?;
        // A cycle stays within one component.
        let component = self.graph.component_of_rule(self.chain[0].rule);
        if self.graph.component_of_predicate(seed.predicate) != component {
            return Ok(Flow::Continue);
        }
        if self.chain.len() == length {
            return self.close(seed, head, budget);
        }
        for output in head {
            for &(id, link) in self.rules.readers(output.predicate) {
                if self.graph.component_of_rule(id) != component {
                    continue;
                }
                let checkpoint = self.unifier.checkpoint();
                let sides = self.sides.len();
                let next = self.push(id, link);
                if self.unifier.unify_atoms(output, &next.link)
                    && self.grow(seed, &next.head, length, budget)? == Flow::Stop
                {
                    return Ok(Flow::Stop);
                }
                self.chain.pop();
                self.sides.truncate(sides);
                self.unifier.undo(checkpoint);
            }
        }
        Ok(Flow::Continue)
    }

    /// Takes each atom of `head` that can be one as the copy.
    fn close(&mut self, seed: &Atom, head: &[Atom], budget: &mut Budget) -> Result<Flow, Halt> {
        for copy in head.iter().filter(|copy| copy.predicate == seed.predicate) {
            let mut share = budget.share(SHARES);
            let segment = self.segment(seed, copy, &mut share);
            budget.spend(share.spent() as usize)?;
            if let Ok(Some(segment)) = segment
                && (self.found)(segment, budget)? == Flow::Stop
            {
                return Ok(Flow::Stop);
            }
        }
        Ok(Flow::Continue)
    }

    /// The chain's own steps, if they need no others. Else those that a chase takes to the copy.
    fn segment(
        &self,
        seed: &Atom,
        copy: &Atom,
        budget: &mut Budget,
    ) -> Result<Option<Segment>, Halt> {
        let [seed, copy] = [seed, copy].map(|atom| self.unifier.resolve_atom(atom));
        let resolve = |term| self.unifier.resolve(term);
        let mut steps: Vec<Trigger> = self.chain.iter().map(|step| step.map(resolve)).collect();
        let sides = self
            .sides
            .iter()
            .map(|atom| self.unifier.resolve_atom(atom));
        let (derived, facts): (Vec<Atom>, Vec<Atom>) = sides.partition(Atom::has_null);
        if seed.has_null() || seed == copy {
            return Ok(None);
        }
        if !derived.is_empty() {
            let given = [&facts[..], std::slice::from_ref(&seed)].concat();
            let mut chase = Derivation::new(self.rules, Applicability::SemiOblivious, &given);
            for step in &steps {
                chase.reserve_nulls(step);
            }
            for rank in 1..=steps.len() as Rank + 1 {
                if chase.rank_of(&copy).is_none() {
                    chase.complete_rank(rank, budget)?;
                }
            }
            let Some(id) = chase.facts().find(&copy) else {
                return Ok(None);
            };
            let found = chase.ancestors([id]).steps;
            steps = found.into_iter().map(|(step, _)| step).collect();
        }
        Ok(Some(Segment {
            seed: vec![seed],
            facts,
            steps,
            copies: vec![copy],
        }))
    }
}
