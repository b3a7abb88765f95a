//! The rows that are put in order at one time.

use serde::{Deserialize, Serialize};

use super::names::TermNames;
use super::sink::Recipients;
use crate::dataflow::{Relation, TermId, prefetch};
use crate::formats::results::{AtomFormat, Spelled};
use crate::logic::{Predicate, Rank};

/// Rows whose cache misses overlap.
const AHEAD: usize = 16;

/// A predicate's position among those that are gathered.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct PredicatePlace(pub u32);

/// What is gathered, and how. It stays the same from batch to batch.
pub(super) struct GatherRequest<'o> {
    pub relations: &'o [Relation],
    pub names: &'o TermNames,
    /// By place.
    pub predicates: &'o [Predicate],
    /// By place, if the atoms are for files.
    pub formats: Option<&'o [Vec<AtomFormat>]>,
    /// The bytes of text that one batch may have.
    pub allowance: usize,
    pub recipients: Recipients,
}

impl GatherRequest<'_> {
    pub fn predicate(&self, place: PredicatePlace) -> Predicate {
        self.predicates[place.0 as usize]
    }

    pub fn arity(&self, place: PredicatePlace) -> usize {
        self.relations[self.predicate(place).index()].arity()
    }

    pub fn formats(&self, place: PredicatePlace) -> &[AtomFormat] {
        self.formats.map_or(&[], |all| &all[place.0 as usize])
    }

    pub fn atom<'s>(&'s self, group: GroupKey, keys: &'s [&'s str]) -> Spelled<'s> {
        Spelled {
            predicate: self.predicate(group.place),
            formats: self.formats(group.place),
            keys,
            rank: group.rank,
        }
    }
}

/// Within a batch, atoms go by these, and then by their text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct GroupKey {
    pub place: PredicatePlace,
    pub rank: Rank,
}

/// One worker's rows of some slices, no two of which are of one predicate.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Batch {
    /// Each with its number of rows.
    groups: Vec<(GroupKey, usize)>,
    /// Row after row.
    pub ids: Vec<TermId>,
    /// About how many terms the slices have on all workers together.
    pub terms: u64,
}

/// One worker's rows of one group.
pub(super) struct SortedRun<'r> {
    pub group: GroupKey,
    pub rows: usize,
    pub ids: &'r [TermId],
}

impl Batch {
    /// Adds the rows with these numbers, which ascend.
    pub fn add(&mut self, place: PredicatePlace, relation: &Relation, numbers: &[u32]) {
        self.ids.reserve(numbers.len() * relation.arity());
        let mut rest = numbers;
        while let Some(&first) = rest.first() {
            let rank = relation.rank(first as usize);
            let rows = rest.partition_point(|&number| relation.rank(number as usize) == rank);
            self.groups.push((GroupKey { place, rank }, rows));
            rest = &rest[rows..];
        }
        for (position, &number) in numbers.iter().enumerate() {
            if let Some(&later) = numbers.get(position + AHEAD)
                && let Some(id) = relation.row(later as usize).first()
            {
                prefetch(id);
            }
            for &id in relation.row(number as usize) {
                self.ids.push(id);
            }
        }
    }

    pub fn runs<'r>(&'r self, request: &GatherRequest) -> impl Iterator<Item = SortedRun<'r>> {
        let mut unread = &self.ids[..];
        self.groups.iter().map(move |&(group, rows)| {
            let (ids, rest) = unread.split_at(rows * request.arity(group.place));
            unread = rest;
            SortedRun { group, rows, ids }
        })
    }
}
