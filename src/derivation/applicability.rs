//! When a trigger whose support is there may be applied.
//!
//! | variant | the trigger is applicable unless |
//! | --- | --- |
//! | O | it has been applied |
//! | SO | a trigger of its rule with the same image of the frontier has been applied |
//! | R | its head is satisfied |
//! | E | the factbase with its output has a homomorphism into the factbase without |

use smallvec::smallvec;

use super::derivation::Derivation;
use super::nulls::nulls_among;
use super::trigger::{Binding, Trigger};
use crate::limits::{Budget, Halt};
use crate::logic::{self, Applicability, Atom, AtomId, PatternSearch, Rule, RuleId, Term};

impl Derivation<'_> {
    /// X-applicability, for a trigger whose support is there.
    pub fn is_applicable(&self, trigger: &Trigger, budget: &mut Budget) -> Result<bool, Halt> {
        let Trigger { rule, binding } = trigger;
        let is_blocked = match self.applicability {
            Applicability::Oblivious | Applicability::SemiOblivious => {
                self.has_applied_key(*rule, binding)
            }
            Applicability::Restricted => self.satisfies(*rule, binding, budget)?,
            // A retraction is a homomorphism, and is much quicker to find.
            Applicability::Equivalent => {
                self.satisfies(*rule, binding, budget)? || self.folds_away(trigger, budget)?
            }
        };
        Ok(!is_blocked)
    }

    /// Whether applying the trigger now would be allowed and would produce an atom.
    pub fn is_productive(&self, trigger: &Trigger, budget: &mut Budget) -> Result<bool, Halt> {
        if self.rules[trigger.rule].is_datalog() {
            Ok(!self.satisfies(trigger.rule, &trigger.binding, budget)?)
        } else {
            self.is_applicable(trigger, budget)
        }
    }

    /// Whether a trigger is sure to produce nothing, now or later.
    #[inline]
    pub(super) fn is_idle(
        &self,
        rule: RuleId,
        binding: &[Term],
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        if self.applicability.goes_by_keys() && !self.rules[rule].is_datalog() {
            Ok(self.has_applied_key(rule, binding))
        } else {
            self.satisfies(rule, binding, budget)
        }
    }

    #[inline]
    fn has_applied_key(&self, rule: RuleId, binding: &[Term]) -> bool {
        self.applied.contains(&self.key(rule, binding))
    }

    #[inline]
    fn satisfies(&self, rule: RuleId, binding: &[Term], budget: &mut Budget) -> Result<bool, Halt> {
        is_satisfied(&self.rules[rule], binding, &self.facts.whole(), budget)
    }

    /// Whether the factbase with the trigger's output maps into the factbase.
    fn folds_away(&self, trigger: &Trigger, budget: &mut Budget) -> Result<bool, Halt> {
        let trigger = self.with_nulls(trigger.clone());
        let output: Vec<Atom> = trigger.output(self.rules).collect();
        if self.occurrences.is_none() {
            return logic::maps_into(&self.facts, self.facts.len(), &output, budget);
        }
        let connected = |budget: &mut Budget| {
            let nulls = output.iter().flat_map(|atom| nulls_among(&atom.terms));
            self.connected_atoms(nulls.collect(), |_| true, budget)
        };
        logic::maps_into_with(&self.facts, self.facts.len(), &output, connected, budget)
    }
}

/// Whether the head has a match with the frontier fixed. That is the same as a retraction from
/// the result of the trigger to the factbase.
#[inline]
pub(crate) fn is_satisfied(
    rule: &Rule,
    binding: &[Term],
    within: &PatternSearch<impl Fn(AtomId) -> bool>,
    budget: &mut Budget,
) -> Result<bool, Halt> {
    if rule.is_datalog() {
        let is_there = |atom: &Atom| within.contains(&atom.under(binding));
        return Ok(rule.head.iter().all(is_there));
    }
    let mut frontier: Binding = smallvec![Term::UNBOUND; rule.variables];
    frontier[..rule.frontier].copy_from_slice(&binding[..rule.frontier]);
    for piece in &rule.pieces {
        if !within.exists(piece, &mut frontier, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}
