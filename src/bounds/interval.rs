//! What is known of one problem's least bound.

use super::problem::Problem;
use super::range::Range;
use crate::analysis::Unbounded;
use crate::derivation::Counterexample;
use crate::logic::{Rank, Variant};

/// No derivation is deeper than `rank`.
#[derive(Clone, Copy, Debug)]
pub(super) struct UpperBound {
    pub rank: Rank,
    pub proof: Proof,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Proof {
    /// No longer chain of rules exists.
    Dependencies,
    /// No deeper skeleton can be realised.
    Search,
    /// The search has shown it for this variant, which goes at least as deep.
    Implied(Variant),
}

/// It starts at 0 with no upper end, and only narrows: witnesses raise it, and proofs limit it.
#[derive(Clone, Debug)]
pub(super) struct Interval {
    pub problem: Problem,
    pub lower: Rank,
    /// Of depth `lower`, and replayed.
    pub witness: Option<Counterexample>,
    /// No fact can be dropped from the witness.
    pub minimal: bool,
    pub upper: Option<UpperBound>,
    pub unbounded: Option<Unbounded>,
}

impl Interval {
    pub fn new(problem: Problem) -> Interval {
        Interval {
            problem,
            lower: 0,
            witness: None,
            minimal: false,
            upper: None,
            unbounded: None,
        }
    }

    /// The witness must be deeper than `lower`, and have been replayed for this problem.
    pub fn raise(&mut self, witness: Counterexample) {
        self.lower = witness.depth;
        self.witness = Some(witness);
    }

    /// Of two proofs of one bound, the first stays.
    pub fn limit(&mut self, rank: Rank, proof: Proof) {
        if self.upper.is_none_or(|known| rank < known.rank) {
            self.upper = Some(UpperBound { rank, proof });
        }
    }

    /// Whether no depth of the range is in doubt.
    pub fn is_settled(&self, range: Range) -> bool {
        let shown = self.lower.max(range.floor);
        self.lower >= range.target || self.upper.is_some_and(|upper| upper.rank <= shown)
    }

    /// Whether it is still unknown if there is any bound at all.
    pub fn is_existence_unknown(&self) -> bool {
        self.upper.is_none() && self.unbounded.is_none()
    }
}
