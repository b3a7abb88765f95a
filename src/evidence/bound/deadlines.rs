//! The round of each need, and the refutations that need no node.

use hashbrown::HashSet;

use super::case::{Case, Need, Role};
use super::setting::Goal;
use crate::logic::Term;

/// By need. `None` if the case is plainly refuted.
pub(super) fn rounds(case: &Case, goal: &Goal) -> Option<Vec<i64>> {
    let mut constants = HashSet::new();
    for need in &case.needs {
        if need.is_fact || need.parent.is_none() && goal.predicate.is_some() {
            constants.extend(&need.atom.terms);
        }
        constants.extend(goal.setting.all_places.never_null(&need.atom));
    }
    let mut rounds: Vec<i64> = Vec::new();
    let mut limits: Vec<Option<i64>> = Vec::new();
    for need in &case.needs {
        let gap = if need.role == Role::Early { 2 } else { 1 };
        let (round, inherited) = match need.parent {
            Some(parent) => (rounds[parent] - gap, limits[parent].map(|rank| rank - gap)),
            None => (case.height, case.is_exact.then_some(case.height)),
        };
        let limit = own_limits(need, &constants, goal).chain(inherited).min();
        let is_derived = need.trigger.is_some() || need.atom.has_null();
        let earliest = goal.setting.earliest.get(need.atom.predicate)?;
        let on_spine = if need.role == Role::Spine { round } else { 0 };
        let least = on_spine.max(earliest.into()).max(is_derived.into());
        if limit.is_some_and(|limit| limit < least) {
            return None;
        }
        rounds.push(limit.map_or(round, |limit| round.min(limit)));
        limits.push(limit);
    }
    let is_possible = (0..case.needs.len()).all(|need| is_possible(case, need, &rounds, goal));
    (is_possible && !constants.iter().any(|term| term.is_null())).then_some(rounds)
}

fn own_limits(need: &Need, constants: &HashSet<Term>, goal: &Goal) -> impl Iterator<Item = i64> {
    let Need { atom, trigger, .. } = need;
    let rule = trigger.as_ref().map(|one| &goal.setting.rules[one.rule]);
    let is_constant = |term: &Term| term.is_constant() || constants.contains(term);
    let is_earlier_answer = need.parent.is_some() && atom.terms.iter().all(is_constant);
    let depth = goal.depths.get(&atom.predicate).copied();
    let limits = [
        need.is_fact.then_some(0),
        rule.filter(|rule| rule.body.is_empty()).map(|_| 1),
        goal.greatest(atom.predicate),
        depth.filter(|_| is_earlier_answer),
    ];
    limits.into_iter().flatten().map(i64::from)
}

/// False if the need is its own ancestor, or has a null where or when that cannot be.
fn is_possible(case: &Case, need: usize, rounds: &[i64], goal: &Goal) -> bool {
    let atom = &case.needs[need].atom;
    let on_spine = |&other: &usize| case.needs[other].role == Role::Spine;
    let may_have = |(argument, null): (usize, &Term)| {
        let later = (0..rounds.len()).filter(|&other| rounds[other] > rounds[need]);
        let later = case.above(need).chain(later.filter(on_spine));
        let mut later = later.filter_map(|other| case.trigger(other));
        let (_, variable) = case.makers[null.index()];
        !later.any(|trigger| trigger.nulls(goal.setting.rules).contains(null))
            && goal.setting.is_place(variable, (atom.predicate, argument))
    };
    let terms = atom.terms.iter().enumerate();
    terms.filter(|(_, term)| term.is_null()).all(may_have)
        && case
            .above(need)
            .all(|above| case.needs[above].atom != *atom)
}
