//! Finds rows in the result of a chase, which has no indexes any more.

use hashbrown::HashMap;

use crate::dataflow::{Relation, TermId};
use crate::logic::{Predicate, Rank};

/// Sorting a column costs about as much as scanning it this often.
const SCANS_BEFORE_INDEX: usize = 24;

/// Ordered by rank first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RankedRow<'s> {
    pub rank: Rank,
    pub terms: &'s [TermId],
}

/// It scans at first, and sorts the columns that are asked for often.
pub(super) struct AtomLookup<'s> {
    relations: Box<dyn Fn(Predicate) -> Vec<&'s Relation> + 's>,
    /// By predicate and position.
    columns: HashMap<(Predicate, usize), ColumnIndex>,
}

impl<'s> AtomLookup<'s> {
    /// `relations` gives the atoms of a predicate, by worker.
    pub fn new(relations: impl Fn(Predicate) -> Vec<&'s Relation> + 's) -> Self {
        AtomLookup {
            relations: Box::new(relations),
            columns: HashMap::new(),
        }
    }

    /// The rows that have the pattern's terms where it has any. They are sorted, so their order
    /// does not depend on the workers.
    pub fn rows(&mut self, predicate: Predicate, pattern: &[Option<TermId>]) -> Vec<RankedRow<'s>> {
        let table = PredicateRows((self.relations)(predicate));
        let agrees = |&place: &RowPlace| {
            let mut pairs = pattern.iter().zip(table.terms(place));
            pairs.all(|(wanted, &term)| wanted.is_none_or(|wanted| wanted == term))
        };
        let row = |place| table.row(place);
        let mut rows: Vec<RankedRow> = match self.narrow(predicate, &table, pattern) {
            Some(places) => places.into_iter().filter(agrees).map(row).collect(),
            None => table.places().filter(agrees).map(row).collect(),
        };
        rows.sort_unstable();
        rows
    }

    /// The fewest rows that a sorted column leaves to look at. `None` if there is no such column.
    fn narrow(
        &mut self,
        predicate: Predicate,
        table: &PredicateRows,
        pattern: &[Option<TermId>],
    ) -> Option<Vec<RowPlace>> {
        let mut fewest: Option<Vec<RowPlace>> = None;
        for (position, &wanted) in pattern.iter().enumerate() {
            let Some(term) = wanted else { continue };
            let column = self.columns.entry((predicate, position)).or_default();
            column.count_scan(table, position);
            if let Some(group) = column.group(term)
                && fewest
                    .as_ref()
                    .is_none_or(|fewest| group.len() < fewest.len())
            {
                fewest = Some(group.iter().map(|entry| entry.place).collect());
            }
        }
        fewest
    }
}

/// The relations of one predicate, by worker.
struct PredicateRows<'s>(Vec<&'s Relation>);

/// Where a row of a table is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RowPlace {
    worker: u32,
    number: u32,
}

impl<'s> PredicateRows<'s> {
    fn places(&self) -> impl Iterator<Item = RowPlace> {
        (0..).zip(&self.0).flat_map(|(worker, relation)| {
            (0..relation.len() as u32).map(move |number| RowPlace { worker, number })
        })
    }

    fn terms(&self, place: RowPlace) -> &'s [TermId] {
        self.0[place.worker as usize].row(place.number as usize)
    }

    fn row(&self, place: RowPlace) -> RankedRow<'s> {
        RankedRow {
            rank: self.0[place.worker as usize].rank(place.number as usize),
            terms: self.terms(place),
        }
    }
}

#[derive(Default)]
struct ColumnIndex {
    scans: usize,
    sorted: Option<Vec<IndexEntry>>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct IndexEntry {
    term: TermId,
    place: RowPlace,
}

impl ColumnIndex {
    /// Sorts the column once that has been worth it.
    fn count_scan(&mut self, table: &PredicateRows, position: usize) {
        self.scans += 1;
        if self.scans == SCANS_BEFORE_INDEX {
            let entry = |place| IndexEntry {
                term: table.terms(place)[position],
                place,
            };
            let mut entries: Vec<IndexEntry> = table.places().map(entry).collect();
            entries.sort_unstable();
            self.sorted = Some(entries);
        }
    }

    /// The entries with this term, if the column is sorted.
    fn group(&self, term: TermId) -> Option<&[IndexEntry]> {
        let sorted = self.sorted.as_ref()?;
        let start = sorted.partition_point(|entry| entry.term < term);
        let end = sorted.partition_point(|entry| entry.term <= term);
        Some(&sorted[start..end])
    }
}
