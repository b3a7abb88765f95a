//! Groups a table that is complete by one column, without hashing.
//!
//! Ids are dense, so the rows can be counted and then put in place. A group is found by its term's
//! place in an array, and has no room to grow.

use super::hints::{free_slots, prefetch};
use super::rows::RowSet;
use crate::dataflow::terms::{SHARDS, Shard, TermId};

/// With more places for each row, hashing takes less room.
const MOST_PLACES: usize = 2;
/// Rows whose cache misses overlap.
const AHEAD: usize = 16;

#[derive(Clone, Debug)]
pub(super) struct DenseGroups {
    /// Those that the keys are in. A worker often has only its own.
    shards: Vec<Shard>,
    /// The place of each shard among them, or `u32::MAX`.
    ordinals: [u32; SHARDS],
    /// By the place of a key, its first entry. The next place has its end.
    starts: Vec<u32>,
}

impl DenseGroups {
    /// With the entries, each the `values` of a row. `None` if the keys are too far apart.
    pub fn of(rows: &RowSet, key: usize, values: &[u16]) -> Option<(DenseGroups, Vec<u32>)> {
        let key_of = |number: usize| rows.row(number)[key];
        let mut groups = DenseGroups::empty((0..rows.len()).map(key_of))?;
        // Each count stands two places late, so that filling a group moves its start into place.
        for number in 0..rows.len() {
            let place = groups.place(key_of(number));
            groups.starts[place + 2] += 1;
        }
        for place in 1..groups.starts.len() {
            groups.starts[place] += groups.starts[place - 1];
        }
        let mut entries: Vec<u32> = free_slots(rows.len() * values.len());
        for number in 0..rows.len() {
            if number + 2 * AHEAD < rows.len() {
                groups.prefetch(key_of(number + 2 * AHEAD));
                let later = groups.starts[groups.place(key_of(number + AHEAD)) + 1];
                prefetch(&entries[later as usize * values.len()]);
            }
            let row = rows.row(number);
            let place = groups.place(row[key]);
            let entry = groups.starts[place + 1] as usize;
            groups.starts[place + 1] += 1;
            for (word, &column) in entries[entry * values.len()..].iter_mut().zip(values) {
                *word = row[usize::from(column)].bits();
            }
        }
        groups.starts.pop();
        Some((groups, entries))
    }

    fn empty(keys: impl ExactSizeIterator<Item = TermId>) -> Option<DenseGroups> {
        let most_places = MOST_PLACES * keys.len();
        let mut is_used = [false; SHARDS];
        let mut last_index = 0;
        for key in keys {
            is_used[key.shard().index()] = true;
            last_index = last_index.max(key.index_in_shard());
        }
        let all_shards = (0..=u8::MAX).map(Shard);
        let shards = Vec::from_iter(all_shards.filter(|shard| is_used[shard.index()]));
        let mut ordinals = [u32::MAX; SHARDS];
        for (ordinal, shard) in (0..).zip(&shards) {
            ordinals[shard.index()] = ordinal;
        }
        let places = (last_index + 1) * shards.len();
        (places <= most_places).then(|| DenseGroups {
            shards,
            ordinals,
            starts: free_slots(places + 2),
        })
    }

    /// Beyond the end for a key of another shard.
    #[inline(always)]
    fn place(&self, key: TermId) -> usize {
        let ordinal = self.ordinals[key.shard().index()] as usize;
        (key.index_in_shard() * self.shards.len()).saturating_add(ordinal)
    }

    /// The first entry and the number of entries.
    #[inline(always)]
    pub fn group(&self, key: TermId) -> (usize, usize) {
        match self.starts.get(self.place(key)..) {
            Some(&[start, end, ..]) => (start as usize, (end - start) as usize),
            _ => (0, 0),
        }
    }

    #[inline]
    pub fn prefetch(&self, key: TermId) {
        if let Some(start) = self.starts.get(self.place(key)) {
            prefetch(start);
        }
    }

    /// For entries of one term. It drops those that their group has twice, and shows each of the
    /// others with its key.
    pub fn dedup(&mut self, entries: &mut Vec<u32>, mut show: impl FnMut(TermId, TermId)) {
        let mut kept = 0;
        let mut start = 0;
        for (index, ends) in self.starts[1..]
            .chunks_mut(self.shards.len().max(1))
            .enumerate()
        {
            for (shard, end) in self.shards.iter().zip(ends) {
                let key = TermId::given(shard.index()).later_in_shard(index);
                let group = std::mem::replace(&mut start, *end as usize)..*end as usize;
                entries[group.clone()].sort_unstable();
                let first = kept;
                for entry in group {
                    if kept == first || entries[kept - 1] != entries[entry] {
                        entries[kept] = entries[entry];
                        show(key, bytemuck::cast(entries[kept]));
                        kept += 1;
                    }
                }
                *end = kept as u32;
            }
        }
        entries.truncate(kept);
    }
}
