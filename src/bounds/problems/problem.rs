//! The questions that can be asked, and which answers carry to which.

use serde::Serialize;

use crate::analysis::LoopGoal;
use crate::logic::{Applicability, Variant};

/// Is the depth bounded for all derivations of a variant, or for some derivation on each factbase?
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct Problem {
    pub variant: Variant,
    pub exists: bool,
}

impl Problem {
    pub fn for_all(variant: Variant) -> Problem {
        Problem {
            variant,
            exists: false,
        }
    }

    /// It must be [reduced](Self::reduced) before it is searched.
    pub fn for_some(variant: Variant) -> Problem {
        Problem {
            variant,
            exists: true,
        }
    }

    /// The same question about all derivations, where there is one. For the oblivious and
    /// semi-oblivious chase, some derivation is shallow iff the breadth-first ones are. The core
    /// chase has only one.
    pub fn reduced(self) -> Problem {
        match self.variant.applicability() {
            Applicability::Oblivious | Applicability::SemiOblivious if self.exists => {
                Problem::for_all(self.variant.breadth_first())
            }
            _ if self.variant == Variant::Core => Problem::for_all(Variant::Core),
            _ => self,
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
        self.is_open().then_some(Problem::for_all(variant))
    }

    /// The decidable variant whose bound holds for this one.
    pub fn base(self) -> Variant {
        let reduced = self.reduced();
        reduced.stronger().unwrap_or(reduced).variant
    }

    /// What a proof must show to refute it for every k.
    pub fn goal(self) -> LoopGoal {
        if self.exists {
            LoopGoal::UnboundedInEveryOrder(self.variant)
        } else {
            LoopGoal::Unbounded(self.variant)
        }
    }

    /// Whether a bound for `self` is one for `other`.
    pub fn implies(self, other: Problem) -> bool {
        let decidable = other.stronger().unwrap_or(other);
        self == other || (!self.is_open() && self.variant.implies(decidable.variant))
    }
}
