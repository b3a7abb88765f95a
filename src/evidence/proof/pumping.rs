//! The test for every variant: what the last rounds derive needs the facts of nearly all rounds.
//!
//! An atom of a low rank rests on few facts, so in a long chain of rounds it leaves a gap. If no
//! chain with a gap entails what the last rounds derive, the rank of that has no bound.

use std::ops::Range;

use super::flaw::ProofFlaw;
use super::fold::Fold;
use super::model::{Halves, Model};
use super::shape::Loop;
use super::unrolling::Unrolling;
use crate::evidence::replay::Replayed;
use crate::limits::{Budget, Halt};
use crate::logic::{self, Atom, RuleSet, Term};

pub(super) fn check(
    rules: &RuleSet,
    pattern: &Loop,
    lag: usize,
    fold: Fold,
    budget: &mut Budget,
) -> Replayed<ProofFlaw> {
    let chain = ChainWithGap::new(pattern, lag, fold, budget)?;
    let mut model = chain.model(rules);
    model.saturate(budget)?;

    // The model has none of the goal's nulls, so they are free to move.
    let last_rounds = chain.unrolling.rounds.iter().rev().take(fold.window).rev();
    let last_steps = last_rounds.flat_map(|round| &round.steps);
    let goal: Vec<Atom> = last_steps.flat_map(|step| step.output(rules)).collect();
    if logic::maps_into(model.atoms(), model.atoms().len(), &goal, budget)? {
        return Ok(Err(ProofFlaw::GapIsBridged));
    }
    Ok(Ok(()))
}

/// On each side of its gap, a whole period of rounds has only folded terms. So any longer chain with
/// a gap has the same image.
pub(super) struct ChainWithGap<'l> {
    pub unrolling: Unrolling<'l>,
    fold: Fold,
    gap: Range<usize>,
    /// The first of the last rounds, which are not folded.
    last_kept: usize,
}

impl<'l> ChainWithGap<'l> {
    pub fn new(
        pattern: &'l Loop,
        lag: usize,
        fold: Fold,
        budget: &mut Budget,
    ) -> Result<Self, Halt> {
        let gap_start = fold.window + lag + fold.period;
        let gap = gap_start..gap_start + lag;
        let last_kept = gap.end + fold.period;
        Ok(ChainWithGap {
            unrolling: Unrolling::new(pattern, last_kept + lag + fold.window, budget)?,
            fold,
            gap,
            last_kept,
        })
    }

    /// It has the folded facts, and has derived nothing yet.
    pub fn model<'r>(&self, rules: &'r RuleSet) -> Model<'r, impl Fn(Term) -> Halves> {
        let unrolling = &self.unrolling;
        let halves_of = |term: Term| match unrolling.round_of(term) {
            Some(round) if round >= self.gap.start => Halves::LATE,
            None if unrolling.is_fixed(term) => Halves::NONE,
            _ => Halves::EARLY,
        };
        let fold_round = |round: usize| {
            if round < self.gap.start {
                self.fold.later(self.fold.window, round)
            } else {
                self.fold.earlier(self.last_kept, round)
            }
        };
        let mut model = Model::new(rules, self.fold.depth, halves_of);
        let beside_gap = unrolling.rounds[..self.gap.start]
            .iter()
            .chain(&unrolling.rounds[self.gap.end..]);
        let facts = beside_gap.flat_map(|round| &round.facts);
        for fact in unrolling.first_facts().iter().chain(facts) {
            model.assume(&fact.map(|term| unrolling.folded(term, fold_round)));
        }
        model
    }
}
