//! A chase that knows how its nulls are built.

use hashbrown::{HashMap, HashSet};

use crate::derivation::{Derivation, Trigger};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Rank, RuleId, RuleSet, Term};

/// A breadth-first chase that knows its nulls as Skolem terms: a null's arguments are the key of
/// the trigger that made it.
pub(super) struct SkolemChase<'r> {
    pub derivation: Derivation<'r>,
    /// For each null, the position of its trigger in the derivation.
    makers: HashMap<Term, usize>,
}

/// Where the nulls of complete ranks come from.
pub(super) struct Births<'c> {
    triggers: &'c [Trigger],
    makers: &'c HashMap<Term, usize>,
}

impl Births<'_> {
    pub fn maker(&self, term: Term) -> Option<&Trigger> {
        Some(&self.triggers[*self.makers.get(&term)?])
    }
}

impl<'r> SkolemChase<'r> {
    pub fn new(rules: &'r RuleSet, applicability: Applicability, facts: &[Atom]) -> Self {
        SkolemChase {
            derivation: Derivation::new(rules, applicability, facts),
            makers: HashMap::new(),
        }
    }

    /// Applies the triggers that `admits` lets through, and shows `inspect` each existential one,
    /// until that finds something or the chase ends.
    pub fn run<T>(
        mut self,
        budget: &mut Budget,
        mut admits: impl FnMut(&Births, &Trigger, &mut Budget) -> Result<bool, Halt>,
        mut inspect: impl FnMut(&Self, &Trigger, &mut Budget) -> Result<Option<T>, Halt>,
    ) -> Result<Option<T>, Halt> {
        let rules = self.derivation.rules;
        for rank in 1..Rank::MAX {
            let atoms_before = self.derivation.facts().len();
            let triggers_before = self.derivation.triggers().len();
            let makers = &self.makers;
            self.derivation
                .complete_rank_with(rank, budget, |derivation, trigger, budget| {
                    let triggers = derivation.triggers();
                    admits(&Births { triggers, makers }, trigger, budget)
                })?;

            for position in triggers_before..self.derivation.triggers().len() {
                let trigger = &self.derivation.triggers()[position];
                if rules[trigger.rule].is_datalog() {
                    continue;
                }
                for &null in trigger.nulls(rules) {
                    self.makers.insert(null, position);
                }
                if let Some(found) = inspect(&self, trigger, budget)? {
                    return Ok(Some(found));
                }
            }
            if self.derivation.facts().len() == atoms_before {
                break;
            }
        }
        Ok(None)
    }

    /// The rules from a subterm of the trigger's nulls that is `wanted` up to the trigger's own.
    pub fn nesting(
        &self,
        trigger: &Trigger,
        wanted: impl Fn(&Trigger) -> bool,
        budget: &mut Budget,
    ) -> Result<Option<Vec<RuleId>>, Halt> {
        let derivation = &self.derivation;
        // The makers of subterms, each with its depth in the trigger's nulls.
        let mut pending = vec![(trigger, 0)];
        let mut seen = HashSet::new();
        let mut path = Vec::new();
        while let Some((maker, depth)) = pending.pop() {
            budget.spend(1)?;
            path.truncate(depth);
            path.push(maker.rule);
            if depth > 0 && wanted(maker) {
                return Ok(Some(path.into_iter().skip(1).rev().collect()));
            }
            let key_length = derivation.rules[maker.rule].key_length(derivation.applicability);
            for argument in &maker.binding[..key_length] {
                if let Some(&position) = self.makers.get(argument)
                    && seen.insert(position)
                {
                    pending.push((&derivation.triggers()[position], depth + 1));
                }
            }
        }
        Ok(None)
    }
}
