//! The three tests that refute a case without a split.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::case::{Case, Role};
use super::claim::{Checked, ShortcutStep, fail};
use super::setting::Goal;
use crate::derivation::{Binding, Trigger, is_satisfied};
use crate::logic::{Atom, Factbase, RuleId, Term, Variant, extend};

/// A case that is not plainly refuted, with the round of each need.
pub(super) struct TimedCase<'g> {
    pub case: Case,
    pub rounds: Vec<i64>,
    pub goal: Goal<'g>,
}

impl TimedCase<'_> {
    /// An atom of the spine follows before its round.
    pub fn check_shortcut(&self, steps: &[ShortcutStep]) -> Checked {
        let timed = self.after(steps)?;
        let needs = self.case.needs.iter().zip(&self.rounds);
        for (need, round) in needs.filter(|(need, _)| need.role == Role::Spine) {
            self.goal.setting.budget().spend(timed.len())?;
            if timed
                .iter()
                .any(|(atom, time)| *atom == need.atom && time < round)
            {
                return Ok(());
            }
        }
        fail("the shortcut gives no atom of the spine before its round")
    }

    /// A trigger of the spine is satisfied before its round.
    pub fn check_blocked(&self, need: usize, steps: &[ShortcutStep]) -> Checked {
        let may_be_blocked = |_: &&Trigger| {
            self.case.needs[need].role == Role::Spine && self.goal.variant == Variant::BfR
        };
        let Some(trigger) = self.case.trigger(need).filter(may_be_blocked) else {
            return fail("only a trigger of the spine can be blocked, and only in bf-r");
        };
        let mut timed = self.after(steps)?;
        timed.retain(|&(_, time)| time < self.rounds[need]);
        if !self.satisfies(&timed.into_iter().map(|(atom, _)| atom).collect(), trigger)? {
            return fail(format!(
                "the trigger of need {need} is not satisfied in time"
            ));
        }
        Ok(())
    }

    /// None of these triggers can be the last of them.
    pub fn check_order(&self, needs: &[usize]) -> Checked {
        let case = &self.case;
        let distinct = BTreeSet::from_iter(needs.iter().copied());
        let members = distinct
            .iter()
            .filter_map(|&need| Some((need, case.trigger(need)?)));
        let members = Vec::from_iter(members);
        if needs.is_empty() || members.len() < needs.len() {
            return fail("the order must list needs with triggers, each once");
        }
        for &(need, trigger) in &members {
            self.goal
                .setting
                .budget()
                .spend(case.needs.len() * needs.len())?;
            let is_earlier = |&&(other, theirs): &&(usize, &Trigger)| {
                theirs.rule != trigger.rule || case.above(other).any(|above| above == need)
            };
            let earlier = Vec::from_iter(members.iter().filter(is_earlier).map(|other| other.1));
            let is_below = case.above(need).any(|above| distinct.contains(&above));
            if !is_below && !self.is_spoiled(need, trigger, &earlier)? {
                return fail(format!("the trigger of need {need} can come last"));
            }
        }
        Ok(())
    }

    fn is_spoiled(&self, need: usize, trigger: &Trigger, earlier: &[&Trigger]) -> Checked<bool> {
        let rules = self.goal.setting.rules;
        let facts = self.case.needs.iter().filter(|other| other.is_fact);
        let mut before = Vec::from_iter(facts.map(|fact| fact.atom.clone()));
        before.extend(trigger.support(rules));
        for other in earlier {
            before.extend(other.support(rules).chain(other.output(rules)));
        }
        let is_restricted = matches!(self.goal.variant, Variant::R | Variant::BfR);
        Ok(before.contains(&self.case.needs[need].atom)
            || earlier.iter().any(|other| self.share_key(trigger, other))
            || is_restricted && self.satisfies(&before.into_iter().collect(), trigger)?)
    }

    fn satisfies(&self, atoms: &Factbase, trigger: &Trigger) -> Checked<bool> {
        let rule = &self.goal.setting.rules[trigger.rule];
        let budget = &mut self.goal.setting.budget();
        Ok(is_satisfied(
            rule,
            &trigger.binding,
            &atoms.whole(),
            budget,
        )?)
    }

    fn share_key(&self, one: &Trigger, other: &Trigger) -> bool {
        let rule = &self.goal.setting.rules[one.rule];
        let key = ..rule.key_length(self.goal.variant.applicability());
        one.rule == other.rule && one.binding[key] == other.binding[key]
    }

    /// The needs, and then the output of each step, with their times.
    fn after(&self, steps: &[ShortcutStep]) -> Checked<Vec<(Atom, i64)>> {
        let Goal {
            setting, variant, ..
        } = self.goal;
        if !variant.is_breadth_first() {
            return fail(format!("the {variant} chase need not take these steps"));
        }
        let atoms = self.case.needs.iter().map(|need| need.atom.clone());
        let mut timed = Vec::from_iter(atoms.zip(self.rounds.iter().map(|&round| round.max(0))));
        let mut new_nulls = (self.case.makers.len()..Term::INDICES).map(Term::null);
        for (number, step) in steps.iter().enumerate() {
            let rule = self.goal.rule(step.rule)?;
            let found = self.trigger_on(rule, step, &timed, &mut new_nulls);
            let Some((trigger, time)) = found else {
                return fail(format!(
                    "step {number} is no such trigger of {}",
                    (setting.name)(rule)
                ));
            };
            setting.budget().spend(trigger.binding.len())?;
            timed.extend(trigger.output(setting.rules).map(|atom| (atom, time)));
        }
        Ok(timed)
    }

    /// With its time. `None` if the body does not match, or the key is not the one that it repeats.
    fn trigger_on(
        &self,
        rule: RuleId,
        step: &ShortcutStep,
        timed: &[(Atom, i64)],
        new_nulls: &mut impl Iterator<Item = Term>,
    ) -> Option<(Trigger, i64)> {
        let rules = self.goal.setting.rules;
        let body = Some(&rules[rule].body).filter(|body| body.len() == step.from.len())?;
        let mut binding = Binding::from_elem(Term::UNBOUND, rules[rule].universal);
        let mut time = 1;
        for (pattern, &place) in body.iter().zip(&step.from) {
            let (atom, since) = timed
                .get(place)
                .filter(|one| one.0.predicate == pattern.predicate)?;
            extend(&mut binding, pattern, &atom.terms, &mut SmallVec::new()).then_some(())?;
            time = time.max(since + 1);
        }
        let mut trigger = Trigger { rule, binding };
        if let Some(need) = step.repeats {
            let same = self
                .case
                .trigger(need)
                .filter(|same| self.share_key(&trigger, same))?;
            trigger.binding.extend_from_slice(same.nulls(rules));
        }
        while trigger.binding.len() < rules[rule].variables {
            trigger.binding.push(new_nulls.next()?);
        }
        Some((trigger, time))
    }
}
