//! Narrows the intervals of the breadth-first variants by the levels of `unfolding/`.

use hashbrown::HashMap;

use crate::bounds::problems::{BoundOrigin, Interval, Intervals, ProblemId, Relevance};
use crate::bounds::unfolding::Levels;
use crate::bounds::witness::Judge;
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::limits::{Budget, Halt};
use crate::logic::{Inputs, Rank, Variant};
use crate::workers::Crew;

/// Deeper levels are left to the skeletons, which are quicker on long chains.
const LAST_LEVEL: Rank = 256;
/// So many factbases of the last level are tried as witnesses.
const MOST_CANDIDATES: usize = 8;

/// Keeps the levels between attempts. They are only made on the first worker.
pub(super) struct Unfolder<'s> {
    inputs: &'s Inputs,
    levels: HashMap<Variant, Levels<'s>>,
}

impl<'s> Unfolder<'s> {
    pub fn new(inputs: &'s Inputs) -> Self {
        let levels = HashMap::new();
        Unfolder { inputs, levels }
    }

    /// The problems that it could help with.
    pub fn problems(intervals: &Intervals) -> impl Iterator<Item = ProblemId> {
        intervals.ids().filter(|&id| {
            let problem = intervals[id].problem;
            // The levels of a variant prove all that those of a helper would.
            let is_helper = intervals[id].relevance == Relevance::Helper;
            let suits = problem.variant.is_breadth_first() && !problem.is_open();
            suits && !is_helper && intervals.is_pending(id)
        })
    }

    /// Goes on with the levels of one problem, and records their bound if they end. Returns a
    /// candidate that is deeper than its witness. All workers call it together.
    pub fn attempt(
        &mut self,
        judge: &Judge<'s>,
        crew: &mut Crew,
        fuel: u64,
        id: ProblemId,
        intervals: &mut Intervals,
    ) -> Result<Option<Counterexample>, Error> {
        let interval = &intervals[id];
        let variant = interval.problem.variant;
        let (upper, candidate) = crew.alone(|| {
            let new = || Levels::new(judge.rules, self.inputs, variant.applicability());
            let levels = self.levels.entry(variant).or_insert_with(new);
            let budget = || judge.governor.budget(fuel);
            let upper = bound(levels, interval.range.target, &mut budget());
            (upper, candidate(judge, levels, interval, &mut budget()))
        })?;
        if let Some(upper) = upper {
            intervals.limit_by_search(id, upper, BoundOrigin::Unfolding);
        }
        Ok(candidate)
    }
}

/// The last level, if the levels end before the target.
fn bound(levels: &mut Levels, target: Rank, budget: &mut Budget) -> Option<Rank> {
    while levels.level < target.min(LAST_LEVEL) {
        match levels.try_advance(budget) {
            Ok(true) => {}
            Ok(false) => return Some(levels.level),
            // The next attempt goes on from this level.
            Err(Halt) => break,
        }
    }
    None
}

fn candidate(
    judge: &Judge,
    levels: &Levels,
    interval: &Interval,
    budget: &mut Budget,
) -> Option<Counterexample> {
    if levels.level <= interval.lower {
        return None;
    }
    let variant = interval.problem.variant;
    let mut factbases = Vec::from_iter(levels.deepest_factbases());
    factbases.sort_by_key(|facts| facts.len());
    let mut smallest = factbases.into_iter().take(MOST_CANDIDATES);
    smallest.find_map(|facts| judge.derive(facts, variant, levels.level, budget).ok()?)
}
