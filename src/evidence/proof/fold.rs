//! Maps any number of rounds to a few.

use serde::{Deserialize, Serialize};

/// No test needs more, and a greater one could not be checked.
const GREATEST: usize = 1 << 10;

/// How finely a [`Proof`](crate::Proof) looks at its loop. Greater numbers cost more and can prove
/// more. None can make a proof wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fold {
    /// How much of the loop is kept as it is: rounds for pumping, else existential steps.
    pub window: usize,
    /// The other rounds are folded onto this many.
    pub period: usize,
    /// Nulls that the other triggers make are told apart up to this depth.
    pub depth: usize,
}

impl Fold {
    pub(crate) const fn new(window: usize, period: usize, depth: usize) -> Fold {
        Fold {
            window,
            period,
            depth,
        }
    }

    pub(super) fn is_in_range(self) -> bool {
        let positive = 1..=GREATEST;
        positive.contains(&self.window) && positive.contains(&self.period) && self.depth <= GREATEST
    }

    /// Folds the rounds from `first` on onto the earliest of them.
    pub(super) fn later(self, first: usize, round: usize) -> usize {
        match round.checked_sub(first) {
            Some(beyond) => first + beyond % self.period,
            None => round,
        }
    }

    /// Folds the rounds before `end` onto the latest of them.
    pub(super) fn earlier(self, end: usize, round: usize) -> usize {
        match end.checked_sub(round + 1) {
            Some(back) => end - 1 - back % self.period,
            None => round,
        }
    }
}
