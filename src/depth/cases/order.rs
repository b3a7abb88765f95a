//! Whether the triggers of a case can be applied one after the other.

use super::case::{Case, NeedId, Source};
use crate::derivation::{Trigger, is_satisfied};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Factbase, RuleSet};

/// Needs whose triggers have no order, as none can be the last. It is empty if there are none.
///
/// One that can come last is taken off. That only removes what could spoil the others, so no choice
/// is wrong.
pub(super) fn without_order(
    case: &Case,
    rules: &RuleSet,
    applicability: Applicability,
    budget: &mut Budget,
) -> Result<Vec<NeedId>, Halt> {
    let mut left = Vec::from_iter(&case.steps);
    let mut next = 0;
    while let Some(&&(ref trigger, need)) = left.get(next) {
        let is_left = |above: NeedId| left.iter().any(|&&(_, other)| other == above);
        let may_be_last = !case.needs[need].parent.is_some_and(is_left);
        if may_be_last && !is_spoiled(case, (trigger, need), &left, rules, applicability, budget)? {
            left.remove(next);
            next = 0;
        } else {
            next += 1;
        }
    }
    Ok(left.into_iter().map(|&(_, need)| need).collect())
}

fn is_spoiled(
    case: &Case,
    (trigger, need): (&Trigger, NeedId),
    others: &[&(Trigger, NeedId)],
    rules: &RuleSet,
    applicability: Applicability,
    budget: &mut Budget,
) -> Result<bool, Halt> {
    budget.spend(case.needs.len() + 2 * others.len())?;
    let rule = &rules[trigger.rule];
    let key = ..rule.key_length(applicability);
    // Only atoms like those of the head can spoil it.
    let is_like_head = |atom: &Atom| rule.head.iter().any(|own| own.predicate == atom.predicate);
    let facts = case
        .needs
        .iter()
        .filter(|other| other.source == Source::Fact);
    let given = facts
        .map(|fact| fact.atom.clone())
        .chain(trigger.support(rules));
    let mut before: Factbase = given.filter(is_like_head).collect();
    for (other, its_need) in others {
        // Another of the same rule may be this very trigger.
        if other.rule == trigger.rule {
            if !case.above(*its_need).any(|above| above == need) {
                continue;
            }
            if other.binding[key] == trigger.binding[key] {
                return Ok(true);
            }
        }
        for atom in other
            .support(rules)
            .chain(other.output(rules))
            .filter(is_like_head)
        {
            before.insert(&atom);
        }
    }
    let is_restricted = applicability == Applicability::Restricted;
    Ok(before.find(&case.needs[need].atom).is_some()
        || is_restricted && is_satisfied(rule, &trigger.binding, &before.whole(), budget)?)
}
