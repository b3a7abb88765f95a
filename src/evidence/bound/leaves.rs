//! The three tests that refute a case without a split.

use smallvec::SmallVec;

use super::case::{Case, Role, Source};
use super::claim::{Checked, Goal, ShortcutStep, fail};
use crate::derivation::{Binding, Trigger, is_satisfied};
use crate::limits::Budget;
use crate::logic::{Applicability, Atom, Factbase, Term, Variant, extend};

/// An atom of the spine follows before its round.
pub(super) fn shortcut(
    case: &Case,
    rounds: &[i64],
    steps: &[ShortcutStep],
    goal: &Goal,
    budget: &mut Budget,
) -> Checked {
    if !goal.variant.is_breadth_first() {
        return fail(format!(
            "the {} chase need not take a shortcut",
            goal.variant
        ));
    }
    let timed = timed_atoms(case, rounds, steps, goal, budget)?;
    budget.spend(case.needs.len() * timed.len() / 8)?;
    let mut spine = case
        .needs
        .iter()
        .zip(rounds)
        .filter(|(need, _)| need.role == Role::Spine);
    if spine.any(|(need, round)| {
        timed
            .iter()
            .any(|(atom, time)| *atom == need.atom && time < round)
    }) {
        return Ok(());
    }
    fail("the shortcut gives no atom of the spine before its round")
}

/// A trigger of the spine is satisfied before its round.
pub(super) fn blocked(
    case: &Case,
    rounds: &[i64],
    need: usize,
    steps: &[ShortcutStep],
    goal: &Goal,
    budget: &mut Budget,
) -> Checked {
    let on_spine = case.needs.get(need).filter(|need| need.role == Role::Spine);
    let trigger = on_spine.and_then(|need| need.trigger());
    let Some(trigger) = trigger.filter(|_| goal.variant == Variant::BfR) else {
        return fail("only a trigger of the spine can be blocked, and only in bf-r");
    };
    let timed = timed_atoms(case, rounds, steps, goal, budget)?;
    let earlier = timed.into_iter().filter(|&(_, time)| time < rounds[need]);
    let earlier: Factbase = earlier.map(|(atom, _)| atom).collect();
    if is_satisfied(
        &goal.setting.rules[trigger.rule],
        &trigger.binding,
        &earlier.whole(),
        budget,
    )? {
        return Ok(());
    }
    fail(format!(
        "the trigger of need {need} is not satisfied before its round"
    ))
}

/// None of these triggers can be the last of them.
pub(super) fn order(case: &Case, needs: &[usize], goal: &Goal, budget: &mut Budget) -> Checked {
    let mut members = Vec::new();
    for &need in needs {
        let trigger = case.needs.get(need).and_then(|need| need.trigger());
        match trigger.filter(|_| members.iter().all(|&(other, _)| other != need)) {
            Some(trigger) => members.push((need, trigger)),
            None => return fail(format!("need {need} has no trigger, or is listed twice")),
        }
    }
    if members.is_empty() {
        return fail("the order lists no need");
    }
    for &(need, trigger) in &members {
        budget.spend(case.needs.len() * members.len())?;
        if case.above(need).any(|above| needs.contains(&above)) {
            continue;
        }
        let is_earlier = |&&(other, theirs): &&(usize, &Trigger)| {
            theirs.rule != trigger.rule || case.above(other).any(|above| above == need)
        };
        let earlier = Vec::from_iter(members.iter().filter(is_earlier).map(|&(_, theirs)| theirs));
        if !is_spoiled(case, need, trigger, &earlier, goal, budget)? {
            return fail(format!("the trigger of need {need} can come last"));
        }
    }
    Ok(())
}

fn is_spoiled(
    case: &Case,
    need: usize,
    trigger: &Trigger,
    earlier: &[&Trigger],
    goal: &Goal,
    budget: &mut Budget,
) -> Checked<bool> {
    let rules = &goal.setting.rules;
    let facts = case.needs.iter().filter(|need| need.source == Source::Fact);
    let of_earlier = earlier
        .iter()
        .flat_map(|other| other.support(rules).chain(other.output(rules)));
    let before = facts
        .map(|fact| fact.atom.clone())
        .chain(trigger.support(rules));
    let before: Factbase = before.chain(of_earlier).collect();
    let is_restricted = goal.variant.applicability() == Applicability::Restricted;
    Ok(before.find(&case.needs[need].atom).is_some()
        || earlier
            .iter()
            .any(|other| have_one_key(trigger, other, goal))
        || is_restricted
            && is_satisfied(
                &rules[trigger.rule],
                &trigger.binding,
                &before.whole(),
                budget,
            )?)
}

fn have_one_key(one: &Trigger, other: &Trigger, goal: &Goal) -> bool {
    let length = goal.setting.rules[one.rule].key_length(goal.variant.applicability());
    one.rule == other.rule && one.binding[..length] == other.binding[..length]
}

/// The needs, and then the output of each step, with their times.
fn timed_atoms(
    case: &Case,
    rounds: &[i64],
    steps: &[ShortcutStep],
    goal: &Goal,
    budget: &mut Budget,
) -> Checked<Vec<(Atom, i64)>> {
    let rules = &goal.setting.rules;
    let needs = case.needs.iter().zip(rounds);
    let mut timed = Vec::from_iter(needs.map(|(need, &round)| (need.atom.clone(), round.max(0))));
    let mut new_nulls = (case.nulls()..Term::INDICES).map(Term::null);
    for (number, step) in steps.iter().enumerate() {
        let id = goal.live_rule(step.rule)?;
        let rule = &rules[id];
        budget.spend(rule.body.len() + rule.head.len())?;
        let mut binding = Binding::from_elem(Term::UNBOUND, rule.universal);
        let mut time = 1;
        let mut matches = |(pattern, &place): (&Atom, &usize)| {
            timed.get(place).is_some_and(|(atom, since): &(Atom, i64)| {
                time = time.max(since + 1);
                atom.predicate == pattern.predicate
                    && extend(&mut binding, pattern, &atom.terms, &mut SmallVec::new())
            })
        };
        if step.from.len() != rule.body.len() || !rule.body.iter().zip(&step.from).all(&mut matches)
        {
            return fail(format!(
                "step {number} does not match the body of {}",
                goal.setting.name(id)
            ));
        }
        let mut trigger = Trigger { rule: id, binding };
        match step
            .repeats
            .map(|need| case.needs.get(need).and_then(|need| need.trigger()))
        {
            None => trigger
                .binding
                .extend(new_nulls.by_ref().take(rule.existentials().len())),
            Some(Some(same)) if have_one_key(&trigger, same, goal) => {
                trigger.binding.extend_from_slice(same.nulls(rules))
            }
            Some(_) => {
                return fail(format!(
                    "step {number} has not the key of the trigger that it repeats"
                ));
            }
        }
        if trigger.binding.len() < rule.variables {
            return fail("its steps make more nulls than can be numbered");
        }
        timed.extend(trigger.output(rules).map(|atom| (atom, time)));
    }
    Ok(timed)
}
