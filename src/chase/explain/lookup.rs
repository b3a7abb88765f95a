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

/// A worker, and the number of a row there.
type RowPlace = (u32, u32);

/// It scans at first, and sorts the columns that are asked for often.
#[derive(Default)]
pub(super) struct AtomLookup {
    /// Both by predicate and position.
    scans: HashMap<(Predicate, usize), usize>,
    sorted: HashMap<(Predicate, usize), Vec<(TermId, RowPlace)>>,
}

impl AtomLookup {
    /// The rows that have the pattern's terms where it has any. They are sorted, so their order
    /// does not depend on the workers. `by_worker` has the predicate's atoms, the same in each call.
    pub fn rows<'s>(
        &mut self,
        predicate: Predicate,
        by_worker: &[&'s Relation],
        pattern: &[Option<TermId>],
    ) -> Vec<RankedRow<'s>> {
        let terms = |(worker, number): RowPlace| by_worker[worker as usize].row(number as usize);
        let places = (0..).zip(by_worker).flat_map(|(worker, relation)| {
            (0..relation.len() as u32).map(move |number| (worker, number))
        });
        let known = (0..pattern.len()).filter_map(|position| Some((position, pattern[position]?)));
        for (position, _) in known.clone() {
            let scans = self.scans.entry((predicate, position)).or_default();
            *scans += 1;
            if *scans == SCANS_BEFORE_INDEX {
                let entries = places.clone().map(|place| (terms(place)[position], place));
                let mut entries = Vec::from_iter(entries);
                entries.sort_unstable();
                self.sorted.insert((predicate, position), entries);
            }
        }

        let groups = known.filter_map(|(position, wanted)| {
            let entries = self.sorted.get(&(predicate, position))?;
            let start = entries.partition_point(|&(term, _)| term < wanted);
            let end = entries.partition_point(|&(term, _)| term <= wanted);
            Some(&entries[start..end])
        });
        let agrees = |&place: &RowPlace| {
            let mut pairs = pattern.iter().zip(terms(place));
            pairs.all(|(wanted, &term)| wanted.is_none_or(|wanted| wanted == term))
        };
        let row = |place @ (worker, number): RowPlace| RankedRow {
            rank: by_worker[worker as usize].rank(number as usize),
            terms: terms(place),
        };
        let mut rows: Vec<RankedRow> = match groups.min_by_key(|group| group.len()) {
            Some(group) => {
                let places = group.iter().map(|&(_, place)| place);
                places.filter(agrees).map(row).collect()
            }
            None => places.filter(agrees).map(row).collect(),
        };
        rows.sort_unstable();
        rows
    }
}
