//! Looks for a cycle of rules that pumps.
//!
//! Copies of rules are chained by unifying a head atom of each with a body atom of the next, its
//! *link*. The first link is the seed, and a head atom of the last rule is the copy.

use super::gadget::Gadget;
use super::predicate_graph::PredicateGraph;
use super::pumping::Pumping;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, RuleId, RuleSet, Term, Unifier};

/// The most rules in a cycle that is tried.
const LONGEST: usize = 6;
const FUEL_PER_RULE: usize = 4;

/// Grows a chain of rules depth first. After a success, the chain is the cycle that pumps.
pub(super) struct CycleSearch<'r> {
    rules: &'r RuleSet,
    graph: &'r PredicateGraph,
    pumping: Pumping<'r>,
    /// What the test of one gadget may use.
    fuel_per_test: u64,
    chain: Vec<RuleId>,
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

impl<'r> CycleSearch<'r> {
    pub fn new(rules: &'r RuleSet, graph: &'r PredicateGraph, fuel_per_test: u64) -> Self {
        CycleSearch {
            rules,
            graph,
            pumping: Pumping::new(rules),
            fuel_per_test,
            chain: Vec::new(),
            sides: Vec::new(),
            unifier: Unifier::default(),
            next_null: 0,
        }
    }

    /// The rules of a cycle that pumps. Short cycles go first.
    pub fn run(mut self, budget: &mut Budget) -> Result<Option<Vec<RuleId>>, Halt> {
        let empty = self.unifier.checkpoint();
        for length in 1..=LONGEST {
            for (id, rule) in self.rules.iter() {
                // A gadget has facts, so some rule of the cycle has two body atoms. It may come first.
                if rule.body.len() < 2 || !self.graph.is_recursive(id) {
                    continue;
                }
                for link in 0..rule.body.len() {
                    self.unifier.undo(empty);
                    self.chain.clear();
                    self.sides.clear();
                    let first = self.push(id, link);
                    if self.grow(&first.link, &first.head, length, budget)? {
                        return Ok(Some(self.chain));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Adds a copy of a rule to the chain, with the body atom at `link` as its link.
    fn push(&mut self, id: RuleId, link: usize) -> RuleCopy {
        let rule = &self.rules[id];
        let mut binding: Vec<Term> = (0..rule.universal).map(|_| self.unifier.fresh()).collect();
        let nulls = (self.next_null..).map(Term::null);
        binding.extend(nulls.take(rule.existentials().len()));
        self.next_null = (self.next_null + rule.variables) % Term::FIRST_FRESH;

        self.chain.push(id);
        for (position, atom) in rule.body.iter().enumerate() {
            if position != link {
                self.sides.push(atom.under(&binding));
            }
        }
        RuleCopy {
            link: rule.body[link].under(&binding),
            head: rule.head.iter().map(|atom| atom.under(&binding)).collect(),
        }
    }

    /// Whether the chain, which ends in `head`, extends to a cycle of `length` rules that pumps.
    fn grow(
        &mut self,
        seed: &Atom,
        head: &[Atom],
        length: usize,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        budget.spend(FUEL_PER_RULE)?;
        // A cycle stays within one component.
        let component = self.graph.component_of_rule(self.chain[0]);
        if self.graph.component_of_predicate(seed.predicate) != component {
            return Ok(false);
        }
        if self.chain.len() == length {
            return self.closes(seed, head, budget);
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
                    && self.grow(seed, &next.head, length, budget)?
                {
                    return Ok(true);
                }
                self.chain.pop();
                self.sides.truncate(sides);
                self.unifier.undo(checkpoint);
            }
        }
        Ok(false)
    }

    /// Whether the chain pumps with an atom of `head` as the copy. A test that runs out of its
    /// own fuel has shown nothing, and the search goes on.
    fn closes(&self, seed: &Atom, head: &[Atom], budget: &mut Budget) -> Result<bool, Halt> {
        for copy in head {
            let mut share = budget.governor.budget(self.fuel_per_test);
            let outcome = match self.gadget(seed, copy) {
                Some(gadget) => self.pumping.pumps(&gadget, self.chain.len(), &mut share),
                None => Ok(false),
            };
            budget.spend(share.spent() as usize)?;
            if outcome == Ok(true) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn gadget(&self, seed: &Atom, copy: &Atom) -> Option<Gadget> {
        if copy.predicate != seed.predicate {
            return None;
        }
        let resolved = |atom: &Atom| atom.map(|term| self.unifier.resolve(term));
        Gadget::new(
            resolved(seed),
            resolved(copy),
            self.sides.iter().map(resolved),
        )
    }
}
