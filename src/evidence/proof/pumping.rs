//! The test for every variant: what the last rounds derive needs the facts of nearly all rounds.
//!
//! An atom of a low rank rests on few facts, so in a long chain of rounds it leaves a gap. If no
//! chain with a gap entails what the last rounds derive, the rank of that has no bound.

use super::flaw::ProofFlaw;
use super::fold::Fold;
use super::model::{Halves, Model};
use super::shape::Loop;
use super::unrolling::Unrolling;
use crate::evidence::replay::Replayed;
use crate::limits::Budget;
use crate::logic::{self, Atom, RuleSet, Term};

pub(super) fn check(
    rules: &RuleSet,
    pattern: &Loop,
    lag: usize,
    fold: Fold,
    budget: &mut Budget,
) -> Replayed<ProofFlaw> {
    // On each side of the gap, a whole period of rounds has only folded terms. So any longer chain
    // with a gap has the same image.
    let gap_start = fold.window + lag + fold.period;
    let gap = gap_start..gap_start + lag;
    let last_kept = gap.end + fold.period;
    let goal_rounds = last_kept + lag..last_kept + lag + fold.window;
    let unrolling = Unrolling::new(pattern, goal_rounds.end, budget)?;

    let fold_round = |round: usize| {
        if round < gap.start {
            fold.later(fold.window, round)
        } else {
            fold.earlier(last_kept, round)
        }
    };
    let halves_of = |term: Term| match unrolling.round_of(term) {
        Some(round) if round >= gap.start => Halves::LATE,
        Some(_) => Halves::EARLY,
        None if pattern.moves(term) => Halves::EARLY,
        None => Halves::NONE,
    };
    let mut model = Model::new(rules, fold.depth, halves_of);
    let beside_gap = unrolling.rounds[..gap.start]
        .iter()
        .chain(&unrolling.rounds[gap.end..]);
    let facts = beside_gap.flat_map(|round| &round.facts);
    for fact in unrolling.seed().iter().chain(facts) {
        model.assume(&fact.map(|term| unrolling.folded(term, fold_round)));
    }
    model.saturate(budget)?;

    // The model has none of the goal's nulls, so they are free to move.
    let last_rounds = unrolling.rounds[goal_rounds].iter();
    let last_steps = last_rounds.flat_map(|round| &round.steps);
    let goal: Vec<Atom> = last_steps.flat_map(|step| step.output(rules)).collect();
    if logic::maps_into(model.atoms(), model.atoms().len(), &goal, budget)? {
        return Ok(Err(ProofFlaw::GapIsBridged));
    }
    Ok(Ok(()))
}
