//! The rows that are gathered at one time.

use serde::{Deserialize, Serialize};

use crate::dataflow::{Relation, TermId};
use crate::logic::{Predicate, Rank};

/// A predicate's position among those that are gathered.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Place(pub u32);

/// A row of this worker.
#[derive(Clone, Copy)]
pub(super) struct RowId {
    pub place: Place,
    /// In its relation.
    pub number: u32,
}

/// This worker's rows of some slices, no two of which are of one predicate. It is filled, delivered
/// and cleared by all workers in step.
pub(super) struct Batch<'b> {
    pub relations: &'b [Relation],
    /// By place.
    pub predicates: &'b [Predicate],
    pub rows: Vec<RowId>,
    /// About how many terms the slices have on all workers together.
    pub terms: u64,
    /// The bytes of text that all workers together may hold.
    pub allowance: usize,
}

impl Batch<'_> {
    pub fn predicate(&self, place: Place) -> Predicate {
        self.predicates[place.0 as usize]
    }

    pub fn relation(&self, place: Place) -> &Relation {
        &self.relations[self.predicate(place).index()]
    }

    pub fn ids(&self, row: RowId) -> &[TermId] {
        self.relation(row.place).row(row.number as usize)
    }

    pub fn rank(&self, row: RowId) -> Rank {
        self.relation(row.place).rank(row.number as usize)
    }

    pub fn clear(&mut self) {
        self.rows.clear();
        self.terms = 0;
    }
}
