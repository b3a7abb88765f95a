//! Whether the triggers of a case can be applied one after the other.

use hashbrown::HashMap;

use super::case::{Case, NeedId, Source};
use crate::derivation::{Trigger, is_satisfied};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Factbase, Predicate, RuleSet};

type Step = (Trigger, NeedId);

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
    budget.spend(case.needs.len())?;
    let mut ordering = Ordering::new(case, rules, applicability);
    let mut left = Vec::from_iter(&case.steps);
    let mut next = 0;
    while let Some(&step @ &(_, need)) = left.get(next) {
        let parent = case.needs[need].parent;
        let may_be_last = parent.is_none_or(|parent| ordering.is_taken_off[parent]);
        budget.spend(1)?;
        if may_be_last && !ordering.is_spoiled(step, budget)? {
            ordering.is_taken_off[need] = true;
            left.remove(next);
            next = 0;
        } else {
            next += 1;
        }
    }
    Ok(left.into_iter().map(|&(_, need)| need).collect())
}

struct Ordering<'o> {
    case: &'o Case,
    rules: &'o RuleSet,
    applicability: Applicability,
    facts: Vec<&'o Atom>,
    /// The steps whose rule has the predicate. Only those can spoil one that has it in its head.
    by_predicate: HashMap<Predicate, Vec<&'o Step>>,
    /// By need.
    is_taken_off: Vec<bool>,
}

impl<'o> Ordering<'o> {
    fn new(case: &'o Case, rules: &'o RuleSet, applicability: Applicability) -> Self {
        let mut by_predicate = HashMap::<Predicate, Vec<&Step>>::new();
        for step @ (trigger, need) in &case.steps {
            let rule = &rules[trigger.rule];
            for atom in rule.body.iter().chain(&rule.head) {
                let steps = by_predicate.entry(atom.predicate).or_default();
                if steps.last().is_none_or(|(_, last)| last != need) {
                    steps.push(step);
                }
            }
        }
        let facts = case.needs.iter().filter(|need| need.source == Source::Fact);
        Ordering {
            case,
            rules,
            applicability,
            facts: facts.map(|fact| &fact.atom).collect(),
            by_predicate,
            is_taken_off: vec![false; case.needs.len()],
        }
    }

    fn is_spoiled(&self, (trigger, need): &Step, budget: &mut Budget) -> Result<bool, Halt> {
        let Ordering { case, rules, .. } = self;
        let rule = &rules[trigger.rule];
        let key = ..rule.key_length(self.applicability);
        let is_like_head =
            |atom: &Atom| rule.head.iter().any(|own| own.predicate == atom.predicate);
        budget.spend(self.facts.len())?;
        let facts = self.facts.iter().copied().cloned();
        let given = facts.chain(trigger.support(rules));
        let mut before: Factbase = given.filter(is_like_head).collect();
        let head = rule.head.iter();
        let others = head.flat_map(|atom| &self.by_predicate[&atom.predicate]);
        for (other, its_need) in others.filter(|(_, other)| !self.is_taken_off[*other]) {
            budget.spend(2)?;
            // Another of the same rule may be this very trigger.
            if other.rule == trigger.rule {
                if !case.above(*its_need).any(|above| above == *need) {
                    continue;
                }
                if other.binding[key] == trigger.binding[key] {
                    return Ok(true);
                }
            }
            let atoms = other.support(rules).chain(other.output(rules));
            for atom in atoms.filter(is_like_head) {
                before.insert(&atom);
            }
        }
        let is_restricted = self.applicability == Applicability::Restricted;
        Ok(before.find(&case.needs[*need].atom).is_some()
            || is_restricted && is_satisfied(rule, &trigger.binding, &before.whole(), budget)?)
    }
}
