//! Groups the rows of a table by some of their columns.

use std::ops::Range;

use smallvec::SmallVec;

use super::rows::{Rows, hash};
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

/// Each entry is an *order*, by which a lookup sees only a prefix of its group, and then the value
/// columns. Without value columns the first entry says all, and only its order is kept.
#[derive(Clone, Debug)]
pub(crate) struct Index {
    key: Columns,
    values: Columns,
    /// Each key, with its group's start and length in entries, or with that one order.
    groups: Rows,
    entries: Entries,
    /// How many rows have been added.
    covered: usize,
}

/// A group has room for the next power of two, and moves when that is full.
#[derive(Clone, Debug)]
struct Entries {
    words: Vec<u32>,
    /// The words of one entry.
    width: usize,
    /// Starts of unused stretches, by the logarithm of their length.
    free: Vec<Vec<u32>>,
}

impl Entries {
    #[inline]
    fn get(&self, entry: usize) -> &[u32] {
        &self.words[entry * self.width..][..self.width]
    }

    /// Moves a full group to a stretch with twice the room, and returns its start.
    #[inline]
    fn enlarge(&mut self, start: u32, len: usize) -> u32 {
        let room = (2 * len).max(1);
        let class = room.ilog2() as usize;
        if self.free.len() <= class {
            self.free.resize(class + 1, Vec::new());
        }
        let moved = self.free[class].pop().unwrap_or_else(|| {
            self.words.resize(self.words.len() + room * self.width, 0);
            (self.words.len() / self.width - room) as u32
        });
        if len > 0 {
            let from = start as usize * self.width;
            self.words
                .copy_within(from..from + len * self.width, moved as usize * self.width);
            self.free[class - 1].push(start);
        }
        moved
    }
}

impl Index {
    pub fn new(key: Columns, values: Columns) -> Index {
        let payload = if values.is_empty() { 1 } else { 2 };
        Index {
            groups: Rows::with_payload(key.len(), payload),
            entries: Entries {
                words: Vec::new(),
                width: 1 + values.len(),
                free: Vec::new(),
            },
            key,
            values,
            covered: 0,
        }
    }

    pub fn emptied(&self) -> Index {
        Index::new(self.key.clone(), self.values.clone())
    }

    #[inline]
    pub fn covered(&self) -> usize {
        self.covered
    }

    /// Adds the rows before `end` that it does not cover. `row` gives each with its order, and
    /// those must ascend.
    #[inline(never)]
    pub fn extend<'r>(&mut self, end: usize, row: impl Fn(usize) -> (u32, &'r [TermId])) {
        let key_length = self.key.len();
        let mut keys = SmallVec::<[TermId; 64]>::new();
        let mut hashes = [0; BATCH];
        while self.covered < end {
            let batch = self.covered..end.min(self.covered + BATCH);
            keys.clear();
            for (place, number) in batch.clone().enumerate() {
                let (_, row) = row(number);
                keys.extend(self.key.iter().map(|&column| row[usize::from(column)]));
                hashes[place] = hash(&keys[place * key_length..]);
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

    #[inline]
    fn push(&mut self, key: &[TermId], hash: u64, order: u32, row: &[TermId]) {
        let group = self.groups.insert(key, hash);
        let payload = self.groups.payload_mut(group.number);
        let [start, len] = payload else {
            if group.is_new {
                payload[0] = order;
            }
            return;
        };
        let count = *len as usize;
        if count == 0 || count.is_power_of_two() {
            *start = self.entries.enlarge(*start, count);
        }
        let width = self.entries.width;
        let entry = &mut self.entries.words[(*start as usize + count) * width..][..width];
        entry[0] = order;
        for (word, &column) in entry[1..].iter_mut().zip(&self.values) {
            *word = row[usize::from(column)].bits();
        }
        *len += 1;
    }

    /// The entries for `key`, of an index whose orders are the numbers of its rows.
    #[inline(always)]
    pub fn lookup_rows(&self, key: &[TermId], visible: usize) -> Group {
        // With all in sight, no entry has to be read.
        let limit = if visible >= self.covered {
            u32::MAX
        } else {
            visible as u32
        };
        self.lookup(key, limit)
    }

    /// The entries for `key` whose order is below `limit`.
    #[inline(always)]
    pub fn lookup(&self, key: &[TermId], limit: u32) -> Group {
        let Some(number) = self.groups.find(key) else {
            return Group::default();
        };
        let payload = self.groups.payload(number);
        let [start, len] = *payload else {
            return Group::at_most_one(payload[0] < limit);
        };
        let all = Group {
            start: start as usize,
            len: len as usize,
        };
        let is_visible = |entry: usize| self.order(all.start + entry) < limit;
        if limit == u32::MAX || is_visible(all.len - 1) {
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
        if self.entries.width == 1 {
            return &[];
        }
        bytemuck::cast_slice(&self.entries.get(entry)[1..])
    }

    /// One after another. Each has its order where a term would be, and then its values.
    #[inline]
    pub fn entries(&self, entries: Range<usize>) -> &[TermId] {
        let width = self.entries.width;
        bytemuck::cast_slice(&self.entries.words[entries.start * width..entries.end * width])
    }

    #[inline]
    pub fn entry_width(&self) -> usize {
        self.entries.width
    }

    #[inline]
    pub fn order(&self, entry: usize) -> u32 {
        self.entries.words[entry * self.entries.width]
    }
}
