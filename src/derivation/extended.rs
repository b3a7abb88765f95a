//! The breadth-first chase with comparisons, negation and equality rules, as plainly as it can be
//! written. It is the reference for the dataflow in tests, and tries every match in every rank.
//!
//! Which restricted triggers are applied depends on their order, so it is told the existential
//! ones, and panics unless they are a way to complete their rank.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use super::trigger::Binding;
use crate::logic::{
    self, Applicability, Atom, Comparison, Negation, Rank, Rule, RuleId, RuleSet, Term,
};

/// An existential trigger that is applied.
#[derive(PartialEq)]
pub(crate) struct Fired {
    pub rank: Rank,
    pub rule: RuleId,
    pub key: Vec<Term>,
    pub nulls: Vec<Term>,
}

/// An equality rule equates two constants.
pub(crate) struct EquatedConstants;

pub(crate) struct Reference<'r> {
    pub rules: &'r RuleSet,
    pub applicability: Applicability,
    /// Of the values of two terms.
    pub order: &'r dyn Fn(Term, Term) -> Option<Ordering>,
    /// Decides which of two nulls of one rank counts as older.
    pub seniority: &'r dyn Fn(Term) -> usize,
    /// In an order in which they can be applied.
    pub fired: &'r [Fired],
}

#[derive(Default)]
struct ExtendedChase {
    atoms: BTreeMap<Atom, Rank>,
    births: BTreeMap<Term, Rank>,
    replaced: BTreeMap<Term, Term>,
    keys: BTreeSet<(RuleId, Vec<Term>)>,
}

impl ExtendedChase {
    fn add(&mut self, atom: Atom, rank: Rank) {
        for &term in &atom.terms {
            self.births.entry(term).or_insert(rank);
        }
        let least = self.atoms.entry(atom).or_insert(rank);
        *least = rank.min(*least);
    }

    fn current(&self, term: Term) -> Term {
        let next = self.replaced.get(&term);
        next.map_or(term, |&next| self.current(next))
    }

    /// The extensions of a binding that map the atoms to some of at most this rank.
    fn matches(&self, atoms: &[Atom], binding: Binding, rank: Rank) -> Vec<Binding> {
        let Some((first, rest)) = atoms.split_first() else {
            return vec![binding];
        };
        let mut matches = Vec::new();
        for (image, &own_rank) in &self.atoms {
            if own_rank <= rank && image.predicate == first.predicate {
                let mut extended = binding.clone();
                if logic::extend(&mut extended, first, &image.terms, &mut Default::default()) {
                    matches.extend(self.matches(rest, extended, rank));
                }
            }
        }
        matches
    }
}

impl Reference<'_> {
    /// The atoms of the ranks up to `last`.
    pub fn chase(
        &self,
        facts: &[Atom],
        strata: &[Vec<RuleId>],
        last: Rank,
    ) -> Result<BTreeMap<Atom, Rank>, EquatedConstants> {
        let mut chase = ExtendedChase::default();
        for fact in facts {
            chase.add(fact.clone(), 0);
        }
        self.merge(&mut chase)?;
        for (number, stratum) in strata.iter().enumerate() {
            self.check_stratum(
                stratum,
                &strata[number..].concat(),
                &strata[number + 1..].concat(),
            );
            for rank in 1..=last {
                self.complete_rank(&mut chase, stratum, rank);
                self.merge(&mut chase)?;
            }
        }
        Ok(chase.atoms)
    }

    /// What it negates is finished before it, and what it reads is finished with it.
    fn check_stratum(&self, stratum: &[RuleId], unfinished: &[RuleId], later: &[RuleId]) {
        let is_written = |atom: &Atom, rules: &[RuleId]| {
            let mut writers = self.rules.writers(atom.predicate).iter();
            writers.any(|(writer, _)| rules.contains(writer))
        };
        for rule in stratum.iter().map(|&id| &self.rules[id]) {
            assert!(!rule.body.iter().any(|atom| is_written(atom, later)));
            let mut negated = rule.extensions.negated_atoms();
            assert!(!negated.any(|atom| is_written(atom, unfinished)));
        }
    }

    fn complete_rank(&self, chase: &mut ExtendedChase, stratum: &[RuleId], rank: Rank) {
        let mut triggers = Vec::new();
        for &id in stratum {
            let matches = self.triggers(chase, &self.rules[id], rank - 1);
            triggers.extend(matches.into_iter().map(|binding| (id, binding)));
        }
        for (id, binding) in &triggers {
            if self.rules[*id].is_datalog() {
                self.apply(chase, *id, binding, rank);
            }
        }
        let is_due = |fired: &&Fired| fired.rank == rank && stratum.contains(&fired.rule);
        for fired in self.fired.iter().filter(is_due) {
            let key: Vec<Term> = fired.key.iter().map(|&term| chase.current(term)).collect();
            let has_key =
                |(id, binding): &&(RuleId, Binding)| *id == fired.rule && binding.starts_with(&key);
            let (id, binding) = triggers.iter().find(has_key).expect("it is a trigger");
            assert!(self.is_applicable(chase, *id, binding, rank));
            let mut binding = binding.clone();
            binding[self.rules[*id].existentials()].copy_from_slice(&fired.nulls);
            let is_new = |null| !chase.births.contains_key(null);
            assert!(fired.nulls.iter().all(is_new));
            self.apply(chase, *id, &binding, rank);
        }
        for (id, binding) in &triggers {
            assert!(!self.is_applicable(chase, *id, binding, rank));
        }
    }

    /// The matches of the body that pass its comparisons and negations.
    fn triggers(&self, chase: &ExtendedChase, rule: &Rule, rank: Rank) -> Vec<Binding> {
        let negated = rule.extensions.negated_atoms().flat_map(Atom::variables);
        let variables = negated
            .map(|last| last + 1)
            .fold(rule.variables, usize::max);
        let unbound = Binding::from_elem(Term::UNBOUND, variables);
        let mut matches = chase.matches(&rule.body, unbound, rank);
        matches.retain(|binding| {
            let mut negations = rule.extensions.negations.iter();
            self.all_hold(&rule.extensions.comparisons, binding)
                && negations.all(|negation| self.is_absent(chase, negation, binding))
        });
        matches
    }

    fn all_hold(&self, comparisons: &[Comparison], binding: &[Term]) -> bool {
        comparisons.iter().all(|comparison| {
            let [left, right] = comparison.terms().map(|side| side.under(binding));
            comparison.comparator.holds(left, right, self.order)
        })
    }

    fn is_absent(&self, chase: &ExtendedChase, negation: &Negation, binding: &Binding) -> bool {
        let atom = std::slice::from_ref(&negation.atom);
        let matches = chase.matches(atom, binding.clone(), Rank::MAX);
        !matches
            .iter()
            .any(|found| self.all_hold(&negation.comparisons, found))
    }

    fn key(&self, id: RuleId, binding: &[Term]) -> (RuleId, Vec<Term>) {
        let length = self.rules[id].key_length(self.applicability);
        (id, binding[..length].to_vec())
    }

    fn is_applicable(
        &self,
        chase: &ExtendedChase,
        id: RuleId,
        binding: &Binding,
        rank: Rank,
    ) -> bool {
        if self.applicability.goes_by_keys() {
            return !chase.keys.contains(&self.key(id, binding));
        }
        let head = &self.rules[id].head;
        chase.matches(head, binding.clone(), rank).is_empty()
    }

    fn apply(&self, chase: &mut ExtendedChase, id: RuleId, binding: &[Term], rank: Rank) {
        chase.keys.insert(self.key(id, binding));
        for atom in &self.rules[id].head {
            chase.add(atom.under(binding), rank);
        }
    }

    /// Applies the equality rules to a fixpoint. All equations that the atoms ask for are found
    /// before any is applied, which matters only beside `!=`.
    fn merge(&self, chase: &mut ExtendedChase) -> Result<(), EquatedConstants> {
        loop {
            let mut equations = Vec::new();
            for &(id, equality) in self.rules.equalities() {
                for binding in self.triggers(chase, &self.rules[id], Rank::MAX) {
                    equations.push(equality.terms().map(|side| side.under(&binding)));
                }
            }
            equations.retain(|[left, right]| left != right);
            if equations.is_empty() {
                return Ok(());
            }
            for equation in equations {
                let mut sides = equation.map(|side| chase.current(side));
                let birth = |term: Term| chase.births.get(&term).copied();
                sides.sort_by_key(|&term| (term.is_null(), birth(term), (self.seniority)(term)));
                match sides {
                    [kept, gone] if kept == gone => {}
                    [kept, gone] if gone.is_null() => drop(chase.replaced.insert(gone, kept)),
                    _ => return Err(EquatedConstants),
                }
            }
            for (atom, rank) in std::mem::take(&mut chase.atoms) {
                chase.add(atom.map(|term| chase.current(term)), rank);
            }
        }
    }
}
