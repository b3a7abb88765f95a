//! The depths that a question is about.

use crate::logic::Rank;

/// No witness of such a depth fits in memory, so a greater k changes nothing.
const GREATEST_K: Rank = Rank::MAX - 8;

/// The depths that matter: above `floor`, and up to `target`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DepthRange {
    /// An upper bound of this ends the search, so no lower one is proved.
    pub floor: Rank,
    /// A witness of this depth ends it too.
    pub target: Rank,
}

impl DepthRange {
    /// Only k + 1.
    pub fn just_above(k: u64) -> DepthRange {
        let floor = k.min(u64::from(GREATEST_K)) as Rank;
        DepthRange {
            floor,
            target: floor + 1,
        }
    }

    pub fn is_one_depth(self) -> bool {
        self.target == self.floor + 1
    }

    /// From 1 to k + 1.
    pub fn up_to_just_above(k: u64) -> DepthRange {
        DepthRange {
            floor: 0,
            ..DepthRange::just_above(k)
        }
    }
}
