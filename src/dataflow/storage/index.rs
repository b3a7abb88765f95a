//! Groups the rows of a table by some of their columns.

use std::ops::Range;

use smallvec::SmallVec;

use super::dense::DenseGroups;
use super::entries::Entries;
use super::ordered::{Direction, EntryOrder, Ordered};
use super::rows::{RowSet, hash};
use crate::dataflow::ids::Columns;
use crate::dataflow::terms::TermId;
use crate::dataflow::values::Values;

/// Rows whose cache misses overlap.
const BATCH: usize = 16;
/// An index of more rows is unlikely to stay in the cache.
const CACHED_ROWS: usize = 1 << 16;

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
enum Prefixes {
    /// An entry is the value columns, and then its order.
    Any,
    /// An entry is only the value columns. A lookup sees all rows, or those before the last rank.
    ByRank,
}

#[derive(Clone, Debug)]
pub(crate) struct Index {
    key: Columns,
    values: Columns,
    /// Each key, with its group's start, its length, and how many of its entries are of the last
    /// rank. Without value columns the first row says all, and only its order is kept.
    groups: RowSet,
    /// In place of `groups`, for a table that is complete.
    dense: Option<Box<DenseGroups>>,
    ordered: Option<Box<Ordered>>,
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
    fn new(key: Columns, values: Columns, prefixes: Prefixes) -> Index {
        let payload = match prefixes {
            _ if values.is_empty() => 1,
            Prefixes::Any => 2,
            Prefixes::ByRank => 3,
        };
        Index {
            groups: RowSet::with_payload(key.len(), payload),
            entries: Entries::new(values.len() + usize::from(prefixes == Prefixes::Any)),
            dense: None,
            ordered: None,
            key,
            values,
            covered: 0,
            first_new: 0,
            with_new_entries: Vec::new(),
            stale_matches: 0,
        }
    }

    pub fn by_rank(key: Columns, values: Columns, order: Option<EntryOrder>) -> Index {
        Index {
            ordered: order.map(|order| Box::new(Ordered::new(order))),
            ..Index::new(key, values, Prefixes::ByRank)
        }
    }

    /// An empty one with the same columns, for any prefixes.
    pub fn twin(&self) -> Index {
        Index::new(self.key.clone(), self.values.clone(), Prefixes::Any)
    }

    #[cold]
    pub fn clear(&mut self) {
        let order = self.ordered.as_ref().map(|ordered| ordered.order);
        *self = Index::by_rank(self.key.clone(), self.values.clone(), order);
    }

    /// Those of the key, and those of the values.
    pub fn columns(&self) -> (Columns, Columns) {
        (self.key.clone(), self.values.clone())
    }

    pub fn is_ordered(&self) -> bool {
        self.ordered.is_some()
    }

    /// About what [`Self::try_dense`] takes at once.
    pub fn bytes_to_cover(&self, rows: usize) -> usize {
        rows * (self.values.len() + 1) * size_of::<u32>()
    }

    /// Covers all rows of a complete table at once, if its columns and its ids allow.
    #[inline(never)]
    pub fn try_dense(&mut self, rows: &RowSet) -> bool {
        let [key] = self.key[..] else { return false };
        if self.values.is_empty() || self.ordered.is_some() {
            return false;
        }
        let Some((groups, words)) = DenseGroups::of(rows, usize::from(key), &self.values) else {
            return false;
        };
        self.dense = Some(Box::new(groups));
        self.entries = Entries::packed(self.values.len(), words);
        self.covered = rows.len();
        true
    }

    /// For a dense index that has both columns of a table: drops the repeats from both.
    pub fn dedup_with(&mut self, rows: &mut RowSet) {
        let Some(dense) = &mut self.dense else { return };
        let is_swapped = self.key[0] == 1;
        rows.rewind();
        dense.dedup(self.entries.words_mut(), |key, value| {
            rows.append(&if is_swapped {
                [value, key]
            } else {
                [key, value]
            });
        });
        self.covered = rows.len();
    }

    pub fn is_large(&self) -> bool {
        self.covered > CACHED_ROWS
    }

    /// For keys of one term. Each is to be given twice before its lookup: as `far`, and later as `near`.
    #[inline]
    pub fn prefetch(&self, far: TermId, near: TermId) {
        if let Some(dense) = &self.dense {
            dense.prefetch(far);
            self.entries.prefetch(dense.group(near).0);
        } else {
            self.groups.prefetch(hash(&[far]));
            self.groups.prefetch_row(hash(&[near]));
        }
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
        if let Some(dense) = &self.dense {
            let (start, len) = dense.group(key[0]);
            return Group { start, len };
        }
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

    /// [`Self::lookup`] in an ordered index, for the entries whose sorted column has at least these
    /// heights, up and down. A group is sorted by its first lookup after it has changed, so no walk
    /// is in it then.
    pub fn lookup_within(
        &mut self,
        key: &[TermId],
        limit: u32,
        heights: [u64; 2],
        values: &Values,
    ) -> [Group; 2] {
        let (Some(number), Some(ordered)) = (self.groups.find(key), &mut self.ordered) else {
            return [Group::default(); 2];
        };
        let &[start, len, new] = self.groups.payload(number) else {
            unreachable!("an ordered index has value columns, and goes by rank");
        };
        let visible = if limit as usize >= self.covered {
            len
        } else {
            len - new
        };
        let entries = start as usize..(start + visible) as usize;
        let width = self.values.len();
        let terms: &mut [TermId] = bytemuck::cast_slice_mut(self.entries.words_mut());
        let runs = ordered.runs(number, entries, terms, width, values);
        let height = |direction: Direction, entry: usize| {
            u64::from(direction.height(terms[entry * width + ordered.order.sorted_by], values))
        };
        runs.map(|run| {
            let start = partition_point(run.clone(), |entry| {
                height(Direction::Up, entry) < heights[0]
            });
            let end = partition_point(start..run.end, |entry| {
                height(Direction::Down, entry) >= heights[1]
            });
            Group {
                start,
                len: end - start,
            }
        })
    }

    /// In a group that [`Self::lookup_within`] has given: the first match from `first` on that may
    /// reach a height in the other column, or else their number.
    #[inline]
    pub fn skip(&self, group: Group, first: usize, height: u64) -> usize {
        let Some(ordered) = &self.ordered else {
            return first;
        };
        ordered.skip(group.start + first..group.start + group.len, height) - group.start
    }

    fn prefix(&self, all: Group, limit: u32) -> Group {
        let is_visible = |entry: usize| self.order(all.start + entry) < limit;
        if is_visible(all.len - 1) {
            return all;
        }
        let len = partition_point(0..all.len - 1, is_visible);
        Group { len, ..all }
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
    fn order(&self, entry: usize) -> u32 {
        self.entries.get(entry..entry + 1)[self.values.len()]
    }
}

/// The first number of the range that is not `before`, where all that are come first.
#[inline]
fn partition_point(mut range: Range<usize>, is_before: impl Fn(usize) -> bool) -> usize {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        if is_before(middle) {
            range.start = middle + 1;
        } else {
            range.end = middle;
        }
    }
    range.start
}
