//! Rank and depth.
//!
//! A fact has rank 0. A trigger has one more than the greatest rank in its support, and an atom
//! has the rank of the trigger that produced it. The depth is the greatest rank of an atom.

use std::ops::Range;

use super::derivation::Derivation;
use super::trigger::Trigger;
use crate::logic::{Atom, AtomId, Rank};

impl Derivation<'_> {
    pub fn rank(&self, id: AtomId) -> Rank {
        self.origins[id].rank
    }

    pub fn rank_of(&self, atom: &Atom) -> Option<Rank> {
        self.facts.find(atom).map(|id| self.rank(id))
    }

    /// The trigger's rank, or an atom of its support that is missing.
    pub fn rank_of_trigger(&self, trigger: &Trigger) -> Result<Rank, Atom> {
        let mut rank = 1;
        for atom in trigger.support(self.rules) {
            let below = self.rank_of(&atom).ok_or(atom)?;
            rank = rank.max(below + 1);
        }
        Ok(rank)
    }

    pub fn depth(&self) -> Rank {
        self.deepest().map_or(0, |id| self.rank(id))
    }

    /// The first atom of the greatest rank.
    pub fn deepest(&self) -> Option<AtomId> {
        (0..self.facts.len()).rev().max_by_key(|&id| self.rank(id))
    }

    /// The atoms of one rank, in a derivation that is rank-compatible.
    pub fn layer(&self, rank: Rank) -> Range<AtomId> {
        let start = self.origins.partition_point(|origin| origin.rank < rank);
        let end = self.origins.partition_point(|origin| origin.rank <= rank);
        start..end
    }
}
