//! What is known of one problem's least bound.

use super::generator::Range;
use crate::analysis::Unbounded;
use crate::derivation::Counterexample;
use crate::logic::{Applicability, Rank, Variant};

/// Is the depth bounded for all derivations of a variant, or for some derivation on each factbase?
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub(super) struct Problem {
    pub variant: Variant,
    pub exists: bool,
}

impl Problem {
    /// For the oblivious and semi-oblivious chase, some derivation is shallow iff the
    /// breadth-first ones are. The core chase has only one.
    pub fn new(variant: Variant, exists: bool) -> Problem {
        match variant.applicability() {
            Applicability::Oblivious | Applicability::SemiOblivious if exists => {
                Problem::new(variant.breadth_first(), false)
            }
            _ => Problem {
                variant,
                exists: exists && variant != Variant::Core,
            },
        }
    }

    /// Whether it is not known to be decidable.
    pub fn is_open(self) -> bool {
        self.exists || self.variant.applicability() == Applicability::Equivalent
    }

    /// Whether it is about all derivations of the equivalent chase, so that one deep list of
    /// triggers refutes it. The other open problems need facts on which every chase is deep.
    pub fn is_about_all_equivalent(self) -> bool {
        matches!(self.variant, Variant::E | Variant::BfE) && !self.exists
    }

    /// For an open problem, the decidable one whose bound holds for it too.
    pub fn stronger(self) -> Option<Problem> {
        let variant = match self.variant {
            // Even breadth-first, the equivalent chase can fall behind `bf-r`.
            Variant::E | Variant::BfE => Variant::R,
            _ => Variant::BfR,
        };
        self.is_open().then_some(Problem {
            variant,
            exists: false,
        })
    }

    /// Whether a bound for `self` is one for `other`.
    pub fn implies(self, other: Problem) -> bool {
        self == other
            || !self.is_open()
                && self
                    .variant
                    .implies(other.stronger().unwrap_or(other).variant)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Proof {
    /// No longer chain of rules exists.
    Dependencies,
    /// No deeper skeleton can be realised.
    Search,
    Implied(Variant),
}

#[derive(Clone, Debug)]
pub(super) struct Interval {
    pub problem: Problem,
    pub lower: Rank,
    /// Of depth `lower`, and replayed.
    pub witness: Option<Counterexample>,
    /// No fact can be dropped from the witness.
    pub minimal: bool,
    pub upper: Option<(Rank, Proof)>,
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

    pub fn limit(&mut self, upper: Rank, proof: Proof) {
        if self.upper.is_none_or(|(known, _)| upper < known) {
            self.upper = Some((upper, proof));
        }
    }

    pub fn is_settled(&self, range: Range) -> bool {
        self.lower >= range.target
            || self
                .upper
                .is_some_and(|(upper, _)| upper <= self.lower.max(range.floor))
    }
}
