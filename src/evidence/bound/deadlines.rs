//! The round of each need, and the refutations that need no node.

use hashbrown::HashSet;

use super::case::{Case, Need, Role, Source};
use super::claim::Goal;
use crate::logic::Term;

/// By need. `None` if the case is plainly refuted.
pub(super) fn rounds(case: &Case, goal: &Goal) -> Option<Vec<i64>> {
    let constants = constant_terms(case, goal);
    if constants.iter().any(|term| term.is_null()) {
        return None;
    }
    let mut rounds: Vec<i64> = Vec::new();
    let mut limits: Vec<Option<i64>> = Vec::new();
    for need in &case.needs {
        let gap = if need.role == Role::Early { 2 } else { 1 };
        let (mut round, inherited) = match need.parent {
            Some(parent) => (
                rounds[parent] - gap,
                limits[parent].map(|limit| limit - gap),
            ),
            None => (case.height, case.is_exact.then_some(case.height)),
        };
        let limit = own_limits(need, &constants, goal).chain(inherited).min();
        let is_derived = need.trigger().is_some() || need.atom.has_null();
        let earliest = goal
            .setting
            .earliest(need.atom.predicate)?
            .max(is_derived.into());
        if let Some(limit) = limit {
            if limit < earliest.into() || need.role == Role::Spine && limit < round {
                return None;
            }
            round = round.min(limit);
        }
        rounds.push(round);
        limits.push(limit);
    }
    let mut needs = 0..case.needs.len();
    needs
        .all(|need| is_possible(case, need, &rounds, goal))
        .then_some(rounds)
}

/// Those that stand where no null can.
fn constant_terms(case: &Case, goal: &Goal) -> HashSet<Term> {
    let mut constants = HashSet::new();
    for Need {
        atom,
        source,
        parent,
        ..
    } in &case.needs
    {
        if *source == Source::Fact || parent.is_none() && goal.depth.is_some() {
            constants.extend(&atom.terms);
        }
        constants.extend(goal.setting.all_places.never_null(atom));
    }
    constants
}

fn own_limits(need: &Need, constants: &HashSet<Term>, goal: &Goal) -> impl Iterator<Item = i64> {
    let predicate = need.atom.predicate;
    let has_no_body = need
        .trigger()
        .is_some_and(|trigger| goal.setting.rules[trigger.rule].body.is_empty());
    let is_ground = need
        .atom
        .terms
        .iter()
        .all(|term| term.is_constant() || constants.contains(term));
    let depths = goal.depth.filter(|_| is_ground && need.parent.is_some());
    let limits = [
        (need.source == Source::Fact).then_some(0),
        has_no_body.then_some(1),
        goal.setting.greatest(predicate),
        depths.and_then(|(_, depths)| depths.get(&predicate).copied()),
    ];
    limits.into_iter().flatten().map(i64::from)
}

/// False if the need is its own ancestor, or has a null where or when that cannot be.
fn is_possible(case: &Case, need: usize, rounds: &[i64], goal: &Goal) -> bool {
    let atom = &case.needs[need].atom;
    if case
        .above(need)
        .any(|above| case.needs[above].atom == *atom)
    {
        return false;
    }
    let mut nulls = atom
        .terms
        .iter()
        .enumerate()
        .filter(|(_, term)| term.is_null());
    nulls.all(|(argument, null)| {
        let makes_it = |other: usize| {
            let trigger = case.needs[other].trigger();
            trigger.is_some_and(|trigger| trigger.nulls(&goal.setting.rules).contains(null))
        };
        let is_later =
            |&other: &usize| case.needs[other].role == Role::Spine && rounds[other] > rounds[need];
        let later = (0..case.needs.len()).filter(is_later);
        !case.above(need).chain(later).any(makes_it)
            && goal
                .setting
                .is_place(case.variable_of(*null), (atom.predicate, argument))
    })
}
