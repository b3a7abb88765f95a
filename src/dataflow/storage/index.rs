//! Groups the rows of a table by some of their columns.

use smallvec::SmallVec;

use super::{Rows, hash};
use crate::dataflow::id::Id;

pub(crate) type Columns = SmallVec<[u16; 8]>;

/// Consecutive entries of an index.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Group {
    pub start: usize,
    pub len: usize,
}

/// Each entry is an *order*, by which a lookup sees only a prefix of its group, and then the value
/// columns. Without value columns the first entry says all, and only its order is kept.
#[derive(Clone, Debug)]
pub(crate) struct Index {
    key: Columns,
    values: Columns,
    /// Each key, with its group's start and length in entries.
    groups: Rows,
    /// A group has room for the next power of two, and moves when that is full.
    entries: Vec<Id>,
    /// Starts of unused stretches, by the logarithm of their length.
    free: Vec<Vec<Id>>,
    /// How many rows have been added.
    pub covered: usize,
}

impl Index {
    pub fn new(key: Columns, values: Columns) -> Index {
        let groups = Rows::new(key.len(), key.len() + if values.is_empty() { 1 } else { 2 });
        Index {
            key,
            values,
            groups,
            entries: Vec::new(),
            free: Vec::new(),
            covered: 0,
        }
    }

    pub fn emptied(&self) -> Index {
        Index::new(self.key.clone(), self.values.clone())
    }

    /// Adds the rows from `covered` up to `end`. Their orders must ascend.
    #[inline(never)]
    pub fn extend<'r>(&mut self, end: usize, row: impl Fn(usize) -> (Id, &'r [Id])) {
        const BATCH: usize = 16;
        let (mut keys, mut hashes) = (SmallVec::<[Id; 64]>::new(), [0; BATCH]);
        while self.covered < end {
            let batch = self.covered..end.min(self.covered + BATCH);
            keys.clear();
            for (i, number) in batch.clone().enumerate() {
                let (_, row) = row(number);
                keys.extend(self.key.iter().map(|&column| row[usize::from(column)]));
                hashes[i] = hash(&keys[i * self.key.len()..]);
                self.groups.prefetch(hashes[i]);
            }
            for (i, number) in batch.clone().enumerate() {
                let (order, row) = row(number);
                self.push(
                    &keys[i * self.key.len()..][..self.key.len()],
                    hashes[i],
                    order,
                    row,
                );
            }
            self.covered = batch.end;
        }
    }

    #[inline]
    fn push(&mut self, key: &[Id], hash: u64, order: Id, row: &[Id]) {
        let (number, new) = self.groups.insert(key, hash);
        let (start, len) = match self.groups.payload(number) {
            [start, len] => (start, len),
            first => return first[0] = if new { order } else { first[0] },
        };
        let (width, count) = (1 + self.values.len(), *len as usize);
        if count == 0 || count.is_power_of_two() {
            let room = (2 * count).max(1);
            let class = room.ilog2() as usize;
            self.free.resize(self.free.len().max(class + 1), Vec::new());
            let moved = self.free[class].pop().unwrap_or_else(|| {
                self.entries.resize(self.entries.len() + room * width, 0);
                (self.entries.len() / width - room) as Id
            });
            if count > 0 {
                let from = *start as usize * width;
                self.entries
                    .copy_within(from..from + count * width, moved as usize * width);
                self.free[class - 1].push(*start);
            }
            *start = moved;
        }
        let entry = &mut self.entries[(*start as usize + count) * width..][..width];
        entry[0] = order;
        for (word, &column) in entry[1..].iter_mut().zip(&self.values) {
            *word = row[usize::from(column)];
        }
        *len += 1;
    }

    /// The entries for `key` whose order is below `limit`.
    #[inline]
    pub fn lookup(&self, key: &[Id], limit: Id) -> Group {
        let Some(number) = self.groups.find(key) else {
            return Group::default();
        };
        let (start, len) = match self.groups.row(number)[key.len()..] {
            [start, len] => (start as usize, len as usize),
            ref first => {
                return Group {
                    start: 0,
                    len: usize::from(first[0] < limit),
                };
            }
        };
        let is_visible =
            |entry: usize| self.entries[(start + entry) * (1 + self.values.len())] < limit;
        let (mut low, mut high) = if is_visible(len - 1) {
            (len, len)
        } else {
            (0, len - 1)
        };
        while low < high {
            let middle = (low + high) / 2;
            if is_visible(middle) {
                low = middle + 1
            } else {
                high = middle
            }
        }
        Group { start, len: low }
    }

    #[inline]
    pub fn values(&self, entry: usize) -> &[Id] {
        match self.values.len() {
            0 => &[],
            count => &self.entries[entry * (1 + count) + 1..][..count],
        }
    }

    pub fn order(&self, entry: usize) -> Id {
        self.entries[entry * (1 + self.values.len())]
    }
}
