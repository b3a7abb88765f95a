//! Narrows the intervals of the breadth-first variants by their levels.

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::levels::Levels;
use crate::bounds::problems::{DepthRange, Intervals, ProblemId, Relevance};
use crate::bounds::witness::{Judge, candidates};
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::limits::{Budget, Halt};
use crate::logic::{Rank, Variant};
use crate::workers::Crew;

/// Deeper levels are left to the skeletons, which are quicker on long chains.
const LAST_LEVEL: Rank = 256;
/// So many factbases of the last level are tried as witnesses.
const MOST_CANDIDATES: usize = 8;

/// Keeps the levels between attempts. They are only made on the first worker.
#[derive(Default)]
pub(crate) struct Unfolder<'s> {
    levels: HashMap<Variant, Levels<'s>>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Unfolded {
    upper: Option<Rank>,
    candidate: Option<Counterexample>,
}

impl<'s> Unfolder<'s> {
    /// The problems that it could help with.
    pub fn problems(intervals: &Intervals, range: DepthRange) -> impl Iterator<Item = ProblemId> {
        intervals.ids().filter(move |&id| {
            let interval = &intervals[id];
            let problem = interval.problem;
            // The levels of a variant prove all that those of a helper would.
            let suits = problem.variant.is_breadth_first() && interval.role != Relevance::Helper;
            suits && !problem.is_open() && intervals.is_pending(id, range)
        })
    }

    /// All workers call it together.
    pub fn attempt(
        &mut self,
        judge: &Judge<'s>,
        crew: &mut Crew,
        fuel: u64,
        intervals: &mut Intervals,
        range: DepthRange,
    ) -> Result<(), Error> {
        for id in Vec::from_iter(Self::problems(intervals, range)) {
            let found = Vec::from_iter(self.limit(judge, crew, fuel, id, intervals, range)?);
            candidates::admit(judge, crew, found, id, intervals, range)?;
        }
        Ok(())
    }

    /// Goes on with the levels of one problem, and records their bound if they end. Returns a
    /// candidate that is deeper than its witness.
    pub fn limit(
        &mut self,
        judge: &Judge<'s>,
        crew: &mut Crew,
        fuel: u64,
        id: ProblemId,
        intervals: &mut Intervals,
        range: DepthRange,
    ) -> Result<Option<Counterexample>, Error> {
        let variant = intervals[id].problem.variant;
        let lower = intervals[id].lower;
        let outcome = crew.alone(|| {
            let new = || Levels::new(judge.rules, variant.applicability());
            let levels = self.levels.entry(variant).or_insert_with(new);
            let budget = || judge.governor.budget(fuel);
            Unfolded {
                upper: bound(levels, range, &mut budget()).unwrap_or(None),
                candidate: candidate(judge, levels, variant, lower, &mut budget()),
            }
        })?;
        if let Some(upper) = outcome.upper {
            intervals.limit_by_search(id, upper);
        }
        Ok(outcome.candidate)
    }
}

fn bound(
    levels: &mut Levels,
    range: DepthRange,
    budget: &mut Budget,
) -> Result<Option<Rank>, Halt> {
    while levels.level < range.target.min(LAST_LEVEL) {
        if !levels.try_advance(budget)? {
            return Ok(Some(levels.level));
        }
    }
    Ok(None)
}

fn candidate(
    judge: &Judge,
    levels: &Levels,
    variant: Variant,
    lower: Rank,
    budget: &mut Budget,
) -> Option<Counterexample> {
    if levels.level <= lower {
        return None;
    }
    let mut factbases = Vec::from_iter(levels.deepest_factbases());
    factbases.sort_by_key(|facts| facts.len());
    let mut smallest = factbases.into_iter().take(MOST_CANDIDATES);
    smallest.find_map(|facts| judge.derive(facts, variant, levels.level, budget).ok()?)
}
