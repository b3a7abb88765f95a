//! The intervals of all problems of one search.

use std::ops::Index;

use super::interval::{Interval, Proof};
use super::problem::Problem;
use super::range::Range;
use crate::logic::Rank;

/// A problem's place in [`Intervals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ProblemId(usize);

/// First those of the problems that were asked, and then those of the decidable problems that
/// open ones depend on. Every worker holds a copy, and all change theirs alike.
pub(super) struct Intervals {
    all: Vec<Interval>,
    asked: usize,
}

impl Intervals {
    pub fn new(asked: &[Problem]) -> Intervals {
        let mut all: Vec<Interval> = asked.iter().copied().map(Interval::new).collect();
        for stronger in asked.iter().filter_map(|problem| problem.stronger()) {
            if !all.iter().any(|interval| interval.problem == stronger) {
                all.push(Interval::new(stronger));
            }
        }
        Intervals {
            all,
            asked: asked.len(),
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = ProblemId> {
        (0..self.all.len()).map(ProblemId)
    }

    pub fn all(&self) -> &[Interval] {
        &self.all
    }

    pub fn all_mut(&mut self) -> &mut [Interval] {
        &mut self.all
    }

    pub fn asked(&self) -> &[Interval] {
        &self.all[..self.asked]
    }

    pub fn asked_mut(&mut self) -> &mut [Interval] {
        &mut self.all[..self.asked]
    }

    /// Whether an answer still waits for this problem. One that is only here to serve others is
    /// pending as long as one of those is.
    pub fn is_pending(&self, id: ProblemId, range: Range) -> bool {
        let interval = &self[id];
        let is_asked = id.0 < self.asked;
        let waits_for_it = |other: &Interval| {
            other.problem.stronger() == Some(interval.problem) && !other.is_settled(range)
        };
        !interval.is_settled(range) && (is_asked || self.all.iter().any(waits_for_it))
    }

    /// Records a bound that the search has proved, and carries it along the order of variants.
    pub fn limit_by_search(&mut self, id: ProblemId, upper: Rank) {
        let problem = self[id].problem;
        self.all[id.0].limit(upper, Proof::Search);
        for other in &mut self.all {
            if other.problem != problem && problem.implies(other.problem) {
                other.limit(upper, Proof::Implied(problem.variant));
            }
        }
    }
}

impl Index<ProblemId> for Intervals {
    type Output = Interval;

    fn index(&self, id: ProblemId) -> &Interval {
        &self.all[id.0]
    }
}
