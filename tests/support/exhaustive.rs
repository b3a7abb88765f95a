//! The paper's decision procedure: every factbase of up to b^(k+1) atoms, and every derivation.

use std::collections::{BTreeSet, HashSet};

use kbound::Variant;

use super::oracle::{State, is_breadth_first};
use super::random::{Atom, Rule, Term};

struct Procedure<'r> {
    rules: &'r [Rule],
    variant: Variant,
    k: u32,
    predicates: Vec<(u32, usize)>,
    /// Constants below this occur in rules, and are not renamed.
    fixed: u32,
    /// The most triggers that the ancestors of an atom of rank k + 1 can have.
    steps: usize,
    fuel: i64,
}

/// Whether the rules are k-bounded. `None` if that takes more than `fuel` states.
pub fn is_bounded(rules: &[Rule], variant: Variant, k: u32, fuel: i64) -> Option<bool> {
    let b = rules
        .iter()
        .map(|rule| rule.body.len())
        .max()
        .unwrap_or(0)
        .max(1);
    let predicates: BTreeSet<_> = rules
        .iter()
        .flat_map(|rule| &rule.body)
        .map(|atom| (atom.0, atom.1.len()))
        .collect();
    let terms = rules
        .iter()
        .flat_map(|rule| rule.body.iter().chain(&rule.head))
        .flat_map(|atom| &atom.1);
    let fixed = terms
        .filter_map(|term| {
            if let Term::Constant(number) = term {
                Some(number + 1)
            } else {
                None
            }
        })
        .max()
        .unwrap_or(0);
    let steps = (0..=k).map(|level| b.pow(level)).sum();
    let mut procedure = Procedure {
        rules,
        variant,
        k,
        predicates: predicates.into_iter().collect(),
        fixed,
        steps,
        fuel,
    };
    for size in 0..=b.pow(k + 1) {
        if procedure.factbases(&mut Vec::new(), size, 0, procedure.fixed)? {
            return Some(false);
        }
    }
    Some(true)
}

impl Procedure<'_> {
    /// Whether some factbase with `missing` more atoms is deep. Predicates ascend, and a new
    /// constant is always the next, which leaves few quasi-isomorphic ones.
    fn factbases(
        &mut self,
        facts: &mut Vec<Atom>,
        missing: usize,
        first: usize,
        constants: u32,
    ) -> Option<bool> {
        let arity = self
            .predicates
            .get(first)
            .map_or(0, |predicate| predicate.1);
        if let Some(last) = facts
            .len()
            .checked_sub(1)
            .filter(|&last| facts[last].1.len() < arity)
        {
            for constant in 0..=constants {
                facts[last].1.push(Term::Constant(constant));
                let deep = self.factbases(facts, missing, first, constants.max(constant + 1));
                facts[last].1.pop();
                if deep? {
                    return Some(true);
                }
            }
            return Some(false);
        } else if facts
            .split_last()
            .is_some_and(|(last, others)| others.contains(last))
        {
            return Some(false);
        } else if missing == 0 {
            return self.derivations(
                &State::new(self.rules, self.variant, facts),
                self.steps,
                &mut HashSet::new(),
            );
        }
        for next in first..self.predicates.len() {
            facts.push((self.predicates[next].0, Vec::new()));
            let deep = self.factbases(facts, missing - 1, next, constants);
            facts.pop();
            if deep? {
                return Some(true);
            }
        }
        Some(false)
    }

    fn derivations(
        &mut self,
        state: &State,
        steps: usize,
        seen: &mut HashSet<Vec<(Atom, u32)>>,
    ) -> Option<bool> {
        self.fuel -= 1 + state.atoms.len() as i64 / 8;
        if self.fuel < 0 {
            return None;
        }
        let mut triggers = state.triggers();
        let lowest = triggers.iter().map(|trigger| trigger.rank).min();
        triggers.retain(|trigger| !is_breadth_first(self.variant) || Some(trigger.rank) == lowest);
        if triggers.iter().any(|trigger| trigger.rank > self.k) {
            return Some(true);
        } else if let (Variant::BfO | Variant::BfSo, Some(rank)) = (self.variant, lowest) {
            // All orders give the same ranks.
            let mut next = state.clone();
            next.complete(rank, &mut |_| ());
            return self.derivations(&next, steps, seen);
        }
        let goes_on = steps > 1 || self.variant == Variant::BfR;
        for trigger in triggers.iter().filter(|_| goes_on) {
            let mut next = state.clone();
            next.apply(trigger);
            let is_new = self.variant != Variant::BfR
                || seen.insert(next.atoms.clone().into_iter().collect());
            if is_new && self.derivations(&next, steps.saturating_sub(1), seen)? {
                return Some(true);
            }
        }
        Some(false)
    }
}
