//! Groups the rows of a table by some of their columns.

use std::ops::Range;

use smallvec::SmallVec;

use super::entries::Entries;
use super::rows::{RowSet, hash};
use crate::dataflow::ids::Columns;
use crate::dataflow::terms::TermId;

/// Rows whose cache misses overlap.
const BATCH: usize = 16;

/// Consecutive entries of an index.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Group {
    pub start: usize,
    pub len: usize,
}

impl Group {
    /// For a lookup without value columns, where one match is as good as many.
    #[inline]
    pub fn at_most_one(exists: bool) -> Group {
        Group {
            start: 0,
            len: usize::from(exists),
        }
    }
}

/// Each row comes with an *order*, and a lookup sees the rows below some order: a prefix of each
/// group. This says how the index finds where that ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Prefixes {
    /// An entry is the value columns, and then its order.
    Any,
    /// An entry is only the value columns. A lookup sees all rows, or those before the last rank.
    ByRank,
}

#[derive(Clone, Debug)]
pub(crate) struct Index {
    key: Columns,
    values: Columns,
    prefixes: Prefixes,
    /// Each key, with its group's start, its length, and how many of its entries are of the last
    /// rank. Without value columns the first row says all, and only its order is kept.
    groups: RowSet,
    entries: Entries,
    /// How many rows have been added.
    covered: usize,
    /// The first row of the last rank. Nothing is counted while it is 0.
    first_new: usize,
    with_new_entries: Vec<u32>,
    /// How often a lookup has met a row that a merge has rewritten.
    stale_matches: usize,
}

impl Index {
    pub fn new(key: Columns, values: Columns, prefixes: Prefixes) -> Index {
        let payload = match prefixes {
            _ if values.is_empty() => 1,
            Prefixes::Any => 2,
            Prefixes::ByRank => 3,
        };
        Index {
            groups: RowSet::with_payload(key.len(), payload),
            entries: Entries::new(values.len() + usize::from(prefixes == Prefixes::Any)),
            key,
            values,
            prefixes,
            covered: 0,
            first_new: 0,
            with_new_entries: Vec::new(),
            stale_matches: 0,
        }
    }

    /// An empty one with the same columns, for any prefixes.
    pub fn twin(&self) -> Index {
        Index::new(self.key.clone(), self.values.clone(), Prefixes::Any)
    }

    #[cold]
    pub fn clear(&mut self) {
        *self = Index::new(self.key.clone(), self.values.clone(), self.prefixes);
    }

    #[inline]
    pub fn covered(&self) -> usize {
        self.covered
    }

    /// True once such matches have cost as much as building the index again.
    pub fn count_stale_match(&mut self) -> bool {
        self.stale_matches += 1;
        self.stale_matches == self.covered
    }

    /// Says where the last rank begins. It comes before any row of that rank is added.
    pub fn begin_rank(&mut self, first_new: usize) {
        if std::mem::replace(&mut self.first_new, first_new) != first_new {
            for group in std::mem::take(&mut self.with_new_entries) {
                self.groups.payload_mut(group as usize)[2] = 0;
            }
        }
    }

    /// Adds the rows before `end` that it does not cover. `row` gives each with its order, and
    /// those must ascend.
    #[inline(never)]
    pub fn extend<'r>(&mut self, end: usize, row: impl Fn(usize) -> (u32, &'r [TermId])) {
        let key_length = self.key.len();
        let mut keys: SmallVec<[TermId; 64]> =
            smallvec::smallvec![TermId::default(); BATCH * key_length];
        let keys = &mut keys[..];
        let mut hashes = [0; BATCH];
        while self.covered < end {
            let batch = self.covered..end.min(self.covered + BATCH);
            for (place, number) in batch.clone().enumerate() {
                let (_, row) = row(number);
                let key = &mut keys[place * key_length..][..key_length];
                for (term, &column) in key.iter_mut().zip(&self.key) {
                    *term = row[usize::from(column)];
                }
                hashes[place] = hash(key);
                self.groups.prefetch(hashes[place]);
            }
            for (place, number) in batch.clone().enumerate() {
                let (order, row) = row(number);
                self.push(
                    &keys[place * key_length..][..key_length],
                    hashes[place],
                    order,
                    row,
                );
            }
            self.covered = batch.end;
        }
    }

    /// Like [`Self::extend`], and passes over the rows that are not `wanted`.
    #[inline(never)]
    pub fn extend_where<'r>(
        &mut self,
        end: usize,
        row: impl Fn(usize) -> (u32, &'r [TermId]),
        wanted: impl Fn(&[TermId]) -> bool,
    ) {
        let numbers = self.covered..end;
        let kept: Vec<usize> = numbers.filter(|&number| wanted(row(number).1)).collect();
        self.covered = 0;
        self.extend(kept.len(), |place| row(kept[place]));
        self.covered = end;
    }

    #[inline]
    fn push(&mut self, key: &[TermId], hash: u64, order: u32, row: &[TermId]) {
        let group = self.groups.insert(key, hash);
        let payload = self.groups.payload_mut(group.number);
        let [start, len, new @ ..] = payload else {
            if group.is_new {
                payload[0] = order;
            }
            return;
        };
        let entry = self.entries.append(start, *len as usize);
        *len += 1;
        for (word, &column) in entry.iter_mut().zip(&self.values) {
            *word = row[usize::from(column)].bits();
        }
        match new {
            [] => entry[self.values.len()] = order,
            [new, ..] if (1..=order as usize).contains(&self.first_new) => {
                if *new == 0 {
                    self.with_new_entries.push(group.number as u32);
                }
                *new += 1;
            }
            _ => {}
        }
    }

    /// The entries for `key` whose order is below `limit`. If they go by rank, that is all rows or
    /// the last [`Self::begin_rank`], and not 0: no reader goes back to an earlier rank.
    #[inline(always)]
    pub fn lookup(&self, key: &[TermId], limit: u32) -> Group {
        let Some(number) = self.groups.find(key) else {
            return Group::default();
        };
        let group = |start: u32, len: u32| Group {
            start: start as usize,
            len: len as usize,
        };
        match *self.groups.payload(number) {
            [start, len, _] if limit as usize >= self.covered => group(start, len),
            [start, len, new] => group(start, len - new),
            [start, len] => self.prefix(group(start, len), limit),
            [first, ..] => Group::at_most_one(first < limit),
            [] => Group::default(),
        }
    }

    fn prefix(&self, all: Group, limit: u32) -> Group {
        let is_visible = |entry: usize| self.order(all.start + entry) < limit;
        if is_visible(all.len - 1) {
            return all;
        }
        let mut low = 0;
        let mut high = all.len - 1;
        while low < high {
            let middle = (low + high) / 2;
            if is_visible(middle) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Group { len: low, ..all }
    }

    #[inline]
    pub fn values(&self, entry: usize) -> &[TermId] {
        if self.values.is_empty() {
            return &[];
        }
        &self.entries(entry..entry + 1)[..self.values.len()]
    }

    /// One after another.
    #[inline]
    pub fn entries(&self, entries: Range<usize>) -> &[TermId] {
        bytemuck::cast_slice(self.entries.get(entries))
    }

    /// Only with [`Prefixes::Any`].
    #[inline]
    pub fn order(&self, entry: usize) -> u32 {
        self.entries.get(entry..entry + 1)[self.values.len()]
    }
}
