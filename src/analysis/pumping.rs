//! Recursion that provably pumps: longer and longer chains of facts need more and more ranks.
//!
//! A *gadget* is a set of facts with which a cycle of rules carries an atom to a copy of itself on
//! new terms. Chain n of them after a seed atom, and the last copy is entailed. If every trigger
//! that could help derive it has a connected support, an atom of rank r rests on at most b^r
//! connected facts, so on a long chain none of them is the seed. If the copy is not entailed
//! without the seed, its rank therefore has no bound. `docs/unbounded.md` has the details.

use std::cell::OnceCell;

use hashbrown::HashSet;
use petgraph::unionfind::UnionFind;

use super::gadget::Gadget;
use crate::derivation::Derivation;
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Flow, Predicate, Rank, Rule, RuleSet, Term};

/// Tests gadgets for the three conditions. One serves all the gadgets of a rule set.
pub(super) struct Pumping<'r> {
    rules: &'r RuleSet,
    /// The rules with one fixed null for each existential variable. Their chase is a finite model.
    summary: OnceCell<RuleSet>,
    /// Every body is connected and no rule has a constant.
    is_always_local: bool,
}

/// What the matches of a body in a model are like.
enum Matches {
    None,
    AllConnected,
    SomeDisconnected,
}

impl<'r> Pumping<'r> {
    pub fn new(rules: &'r RuleSet) -> Self {
        let is_always_local = rules.iter().all(|(_, rule)| {
            rule.constants().next().is_none() && is_connected(&rule.body, |term| term)
        });
        Pumping {
            rules,
            summary: OnceCell::new(),
            is_always_local,
        }
    }

    /// Whether the gadget of a cycle of `cycle_length` rules proves the rules unbounded.
    pub fn pumps(
        &self,
        gadget: &Gadget,
        cycle_length: usize,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        Ok(self.copy_follows(gadget, cycle_length, budget)?
            && self.seed_is_needed(gadget, budget)?
            && self.triggers_are_local(gadget, budget)?)
    }

    /// Condition 1: the chase of the seed and one gadget has the copy.
    fn copy_follows(
        &self,
        gadget: &Gadget,
        cycle_length: usize,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let facts = gadget.with_seed(&gadget.facts);
        let mut chase = Derivation::new(self.rules, Applicability::SemiOblivious, &facts);
        let last_rank = cycle_length as Rank + 1;
        for rank in 1..=last_rank {
            if chase.rank_of(&gadget.copy).is_some() {
                break;
            }
            chase.complete_rank(rank, budget)?;
        }
        Ok(chase.rank_of(&gadget.copy).is_some())
    }

    /// Condition 2: no chain of gadgets entails the last copy without the seed.
    fn seed_is_needed(&self, gadget: &Gadget, budget: &mut Budget) -> Result<bool, Halt> {
        // No gadget has a term that the copy keeps.
        if gadget.keeps_a_term() {
            return Ok(true);
        }
        let model = self.finite_model(&gadget.folded(), budget)?;
        Ok(model.rank_of(&gadget.copy).is_none())
    }

    /// Condition 3: every trigger that can contribute to the copy's predicate has a support that
    /// is connected through terms that are no constants.
    fn triggers_are_local(&self, gadget: &Gadget, budget: &mut Budget) -> Result<bool, Halt> {
        if self.is_always_local {
            return Ok(true);
        }
        // The chase of the seed with any chain of gadgets maps into this model.
        let model = self.finite_model(&gadget.with_seed(&gadget.folded()), budget)?;
        let mut contributing: Vec<Predicate> = vec![gadget.copy.predicate];
        let mut seen = HashSet::new();
        while let Some(predicate) = contributing.pop() {
            for &(id, _) in self.rules.writers(predicate) {
                if !seen.insert(id) {
                    continue;
                }
                let rule = &self.rules[id];
                match matches_in(&model, rule, budget)? {
                    Matches::None => {}
                    Matches::AllConnected => {
                        contributing.extend(rule.body.iter().map(|atom| atom.predicate));
                    }
                    Matches::SomeDisconnected => return Ok(false),
                }
            }
        }
        Ok(true)
    }

    fn finite_model(&self, facts: &[Atom], budget: &mut Budget) -> Result<Derivation<'_>, Halt> {
        let summary = self.summary.get_or_init(|| with_fixed_nulls(self.rules));
        let mut model = Derivation::new(summary, Applicability::SemiOblivious, facts);
        model.complete_ranks(Rank::MAX, budget)?;
        Ok(model)
    }
}

/// Datalog rules, in which each existential variable has become a null of its own.
fn with_fixed_nulls(rules: &RuleSet) -> RuleSet {
    let mut nulls = (0..).map(Term::null);
    let mut summary = RuleSet::default();
    for rule in rules.as_slice() {
        let mut binding: Vec<Term> = (0..rule.universal).map(Term::variable).collect();
        binding.extend(nulls.by_ref().take(rule.existentials().len()));
        let head = rule.head.iter().map(|atom| atom.under(&binding)).collect();
        let (datalog, _) = Rule::new(rule.body.clone(), head);
        summary.push(datalog);
    }
    summary
}

fn matches_in(model: &Derivation, rule: &Rule, budget: &mut Budget) -> Result<Matches, Halt> {
    let mut body: Vec<&Atom> = rule.body.iter().collect();
    let mut binding = vec![Term::UNBOUND; rule.variables];
    let mut matches = Matches::None;
    let within = model.facts().whole();
    within.for_each(&mut body, &mut binding, budget, &mut |binding, _| {
        if is_connected(&rule.body, |term| term.under(binding)) {
            matches = Matches::AllConnected;
            Ok(Flow::Continue)
        } else {
            matches = Matches::SomeDisconnected;
            Ok(Flow::Stop)
        }
    })?;
    Ok(matches)
}

/// Whether there are atoms, and they hang together through variables whose images are no constants.
fn is_connected(atoms: &[Atom], image: impl Fn(Term) -> Term) -> bool {
    // The elements are the variables, and after them the atoms.
    let last_variable = atoms.iter().flat_map(Atom::variables).max();
    let first_atom = last_variable.map_or(0, |last| last + 1);
    let mut parts = UnionFind::<usize>::new(first_atom + atoms.len());
    for (position, atom) in atoms.iter().enumerate() {
        for variable in atom.variables() {
            if !image(Term::variable(variable)).is_constant() {
                parts.union(variable, first_atom + position);
            }
        }
    }
    let is_with_first = |position| parts.equiv(first_atom, first_atom + position);
    !atoms.is_empty() && (0..atoms.len()).all(is_with_first)
}
