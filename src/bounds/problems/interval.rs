//! What is known of one problem's least bound.

use super::problem::Problem;
use super::range::DepthRange;
use crate::derivation::Counterexample;
use crate::evidence::{Ground, TestedLoop};
use crate::logic::{Rank, Variant};

/// No derivation is deeper than `rank`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UpperBound {
    pub rank: Rank,
    pub origin: BoundOrigin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BoundOrigin {
    /// No longer chain of rules exists.
    Dependencies,
    /// No deeper skeleton can be realised.
    Search,
    /// No deeper level of summaries has anything new.
    Unfolding,
    /// The search has shown it for this variant, which goes at least as deep.
    Implied(Variant),
}

impl BoundOrigin {
    pub fn ground(self) -> Ground {
        match self {
            BoundOrigin::Dependencies => Ground::Heights,
            BoundOrigin::Search => Ground::Cases,
            BoundOrigin::Unfolding => Ground::Summaries,
            BoundOrigin::Implied(_) => Ground::Implied,
        }
    }
}

/// Why a problem is in a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relevance {
    Asked,
    /// An open problem that was asked can get an upper bound from this one alone.
    Needed,
    /// Its bound would hold for one that was asked, and may be quicker to prove.
    Helper,
}

/// It starts at 0 with no upper end, and only narrows: witnesses raise it, and proofs limit it.
#[derive(Clone, Debug)]
pub(crate) struct Interval {
    pub problem: Problem,
    pub relevance: Relevance,
    /// It is the same for all problems of a search.
    pub range: DepthRange,
    pub lower: Rank,
    /// Of depth `lower`, and replayed.
    pub witness: Option<Counterexample>,
    /// The chase of the witness's facts has been followed only so far.
    pub may_go_deeper: bool,
    /// No fact can be dropped from the witness.
    pub minimal: bool,
    pub upper: Option<UpperBound>,
    /// It has been checked.
    pub unbounded: Option<TestedLoop>,
}

impl Interval {
    pub fn new(problem: Problem, relevance: Relevance, range: DepthRange) -> Interval {
        Interval {
            problem,
            relevance,
            range,
            lower: 0,
            witness: None,
            may_go_deeper: false,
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
    pub(super) fn limit(&mut self, rank: Rank, origin: BoundOrigin) {
        if self.upper.is_none_or(|known| rank < known.rank) {
            self.upper = Some(UpperBound { rank, origin });
        }
    }

    /// Whether no depth of the range is in doubt.
    pub fn is_settled(&self) -> bool {
        let shown = self.lower.max(self.range.floor);
        self.lower >= self.range.target || self.upper.is_some_and(|upper| upper.rank <= shown)
    }

    /// Whether the search for its bound has to go on.
    pub fn is_undecided(&self) -> bool {
        self.unbounded.is_none() && !self.is_settled()
    }

    /// Whether it was asked, and it is still unknown if there is any bound at all.
    pub fn wants_proof(&self) -> bool {
        self.relevance == Relevance::Asked && self.upper.is_none() && self.unbounded.is_none()
    }
}
