//! Which way to split a case. No bound rests on the choice.

use super::case::{Case, NeedId, Role};
use super::schedule::Schedule;
use crate::depth::program::Program;

/// A side is split before the spine if the spine has so many times its choices.
const FAR_FEWER: usize = 8;

/// The ways to tell cases apart. The parts of each leave out no chase.
pub(super) enum Split {
    /// A need is a fact, or comes from one of its writers.
    Source(NeedId),
    /// The answer has just the rank that is claimed, or a greater one.
    Height,
}

/// `None` if the open needs could all be facts.
pub(super) fn needed_split(
    case: &Case,
    open: &[NeedId],
    schedule: &Schedule,
    program: &Program,
) -> Option<Split> {
    let atom = |need: NeedId| &case.needs[need].atom;
    let choices = |&need: &NeedId| case.writers(need, program).len();
    let derived = open
        .iter()
        .copied()
        .filter(|&need| !program.may_be_fact(atom(need)));
    // Before round 0 there may be any number of ranks, so a split there would never end.
    let may_split =
        |&need: &NeedId| schedule.of(need).round > 0 || schedule.of(need).rank.is_some();
    let splittable = derived.clone().filter(may_split);
    // These leave few cases, and tell much about the others.
    let is_telling = |need: &NeedId| {
        case.needs[*need].role != Role::Spine && (atom(*need).has_null() || choices(need) <= 1)
    };
    let foot = case.foot();
    let late_foot = Some(foot).filter(|foot| open.contains(foot) && schedule.of(*foot).round > 0);
    let need = splittable.clone().filter(is_telling).min_by_key(choices);
    let need = need
        .or_else(|| late_foot.map(|foot| key_to(foot, case, open, schedule, program)))
        .or_else(|| splittable.min_by_key(choices));
    need.map(Split::Source)
        .or_else(|| derived.min().map(|_| Split::Height))
}

/// The need itself, or one with far fewer writers that decides which null it has, if any.
fn key_to(
    need: NeedId,
    case: &Case,
    open: &[NeedId],
    schedule: &Schedule,
    program: &Program,
) -> NeedId {
    let choices = |&need: &NeedId| case.writers(need, program).len() + 1;
    let is_key = |other: &NeedId| {
        let mut free = case.free_variables(&case.needs[need].atom);
        free.any(|variable| case.needs[*other].atom.has_variable(variable))
            && schedule.of(*other).round > 0
            && choices(other) * FAR_FEWER <= choices(&need)
    };
    let keys = open.iter().copied().filter(is_key);
    keys.min_by_key(choices).unwrap_or(need)
}
