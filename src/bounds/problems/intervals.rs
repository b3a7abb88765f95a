//! The intervals of all problems of one search.

use std::ops::{Index, IndexMut};

use super::interval::{BoundOrigin, Interval, Relevance};
use super::problem::Problem;
use super::range::DepthRange;
use crate::error::Error;
use crate::evidence::TestedLoop;
use crate::logic::{Rank, Variant};

/// A problem's place in [`Intervals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ProblemId(usize);

/// First those of the problems that were asked, and then those of the decidable problems whose
/// bounds hold for them. Every worker holds a copy, and all change theirs alike.
pub(crate) struct Intervals {
    all: Vec<Interval>,
    asked: usize,
}

impl Intervals {
    pub fn new(asked: &[Problem], range: DepthRange) -> Intervals {
        let as_asked = |&problem: &Problem| Interval::new(problem, Relevance::Asked, range);
        let mut all: Vec<Interval> = asked.iter().map(as_asked).collect();
        let mut add = |problem, relevance| {
            if !all.iter().any(|interval| interval.problem == problem) {
                all.push(Interval::new(problem, relevance, range));
            }
        };
        for needed in asked.iter().filter_map(|problem| problem.stronger()) {
            add(needed, Relevance::Needed);
        }
        for helper in Variant::DECIDABLE.map(Problem::for_all) {
            if asked.iter().any(|&problem| helper.implies(problem)) {
                add(helper, Relevance::Helper);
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
    /// pending as long as it could settle one of those.
    pub fn is_pending(&self, id: ProblemId) -> bool {
        let interval = &self[id];
        let serves = |asked: &Interval| match interval.relevance {
            Relevance::Asked => asked.problem == interval.problem,
            Relevance::Needed => asked.problem.stronger() == Some(interval.problem),
            Relevance::Helper => {
                interval.problem.implies(asked.problem)
                    && interval.lower <= asked.lower.max(asked.range.floor)
            }
        };
        let mut undecided = self.asked().iter().filter(|asked| asked.is_undecided());
        interval.is_undecided() && undecided.any(serves)
    }

    /// Gives a checked tested loop to the problems that it refutes. It replaces one that refutes
    /// no other problem than those, so that few different proofs are shown.
    pub fn refute(&mut self, proof: &TestedLoop) {
        let goals: Vec<_> = self.all.iter().map(|other| other.problem.goal()).collect();
        let is_weaker = |old: &TestedLoop| {
            let mut met = goals.iter().filter(|goal| goal.is_met_by(old));
            met.all(|goal| goal.is_met_by(proof))
        };
        for (interval, goal) in self.all.iter_mut().zip(&goals) {
            if goal.is_met_by(proof) && interval.unbounded.as_ref().is_none_or(is_weaker) {
                interval.unbounded = Some(proof.clone());
            }
        }
    }

    /// No derivation of any variant is deeper than the longest chain of rules, if there is one.
    pub fn limit_by_dependencies(&mut self, longest_chain: Option<Rank>) {
        if let Some(longest) = longest_chain {
            for interval in &mut self.all {
                interval.limit(longest, BoundOrigin::Dependencies);
            }
        }
    }

    /// Bounds and evidence against them are found apart, so a fault in either may show here.
    pub fn require_consistent(&self) -> Result<(), Error> {
        for interval in &self.all {
            if let Some(upper) = interval.upper
                && (interval.unbounded.is_some() || interval.lower > upper.rank)
            {
                let subject = format!("the {} chase", interval.problem.variant);
                return Err(Error::contradiction(&subject, upper.rank));
            }
        }
        Ok(())
    }

    /// Records a bound that the search has proved, and carries it along the order of variants.
    pub fn limit_by_search(&mut self, id: ProblemId, upper: Rank, origin: BoundOrigin) {
        let problem = self[id].problem;
        self.all[id.0].limit(upper, origin);
        for other in &mut self.all {
            if other.problem != problem && problem.implies(other.problem) {
                other.limit(upper, BoundOrigin::Implied(problem.variant));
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

impl IndexMut<ProblemId> for Intervals {
    fn index_mut(&mut self, id: ProblemId) -> &mut Interval {
        &mut self.all[id.0]
    }
}
