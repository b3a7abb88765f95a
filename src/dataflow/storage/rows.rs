//! A set of fixed-width rows, in the order of their insertion.

use super::hints::{free_slots, prefer_huge_pages, prefetch};
use crate::dataflow::terms::TermId;

/// Up to so many rows a set grows fourfold, and from there on twofold.
const SMALL: usize = 1 << 16;
/// The last page of the rows is mostly empty, which only so many words can afford of a huge one.
const HUGE: usize = 1 << 21;
/// Rows whose cache misses overlap while the slots are filled anew.
const AHEAD: usize = 16;

/// Mixes two terms at a time. It is the same on every machine, since it also routes triggers and
/// orders results.
#[inline]
pub(crate) fn hash(key: &[TermId]) -> u64 {
    const SEED: u64 = 0x243f_6a88_85a3_08d3;
    let mix = |state: u64, pair: u64| {
        let product = u128::from(state ^ pair) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    };
    let pair = |low: TermId, high: TermId| u64::from(low.bits()) | u64::from(high.bits()) << 32;
    let state = match *key {
        [only] => mix(SEED, only.bits().into()),
        [low, high] => mix(SEED, pair(low, high)),
        [low, high, last] => mix(mix(SEED, pair(low, high)), pair(last, last)),
        _ => key.chunks(2).fold(SEED, |state, two| {
            mix(state, pair(two[0], two[two.len() - 1]))
        }),
    };
    state.wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// A row is a key of terms, which identifies it, and then a payload of numbers, which may change.
#[derive(Clone, Debug)]
pub(crate) struct RowSet {
    key: usize,
    width: usize,
    len: usize,
    words: Vec<TermId>,
    /// Open addressing, a power of two long. A slot is 0, or holds a row's number plus one, with
    /// bits of its hash in the upper bits that no number needs.
    slots: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Inserted {
    pub number: usize,
    pub is_new: bool,
}

impl RowSet {
    /// No more fit in the slots.
    pub const CAPACITY: usize = 3 << 29;

    pub fn new(key: usize) -> RowSet {
        RowSet::with_payload(key, 0)
    }

    pub fn with_payload(key: usize, payload: usize) -> RowSet {
        RowSet {
            key,
            width: key + payload,
            len: 0,
            words: Vec::new(),
            slots: Vec::new(),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn key_length(&self) -> usize {
        self.key
    }

    /// Without its payload.
    #[inline]
    pub fn row(&self, number: usize) -> &[TermId] {
        &self.words[number * self.width..][..self.key]
    }

    #[inline]
    pub fn payload(&self, number: usize) -> &[u32] {
        bytemuck::cast_slice(&self.words[number * self.width..][self.key..self.width])
    }

    #[inline]
    pub fn payload_mut(&mut self, number: usize) -> &mut [u32] {
        bytemuck::cast_slice_mut(&mut self.words[number * self.width..][self.key..self.width])
    }

    /// Of a set without payloads.
    pub fn into_terms(self) -> Vec<TermId> {
        self.words
    }

    /// Forgets all rows, and frees their memory.
    pub fn clear(&mut self) {
        *self = RowSet::with_payload(self.key, self.width - self.key);
    }

    /// Frees the slots of a set that is only scanned from now on.
    pub fn freeze(&mut self) {
        self.slots = Vec::new();
    }

    #[inline]
    fn mask(&self) -> usize {
        self.slots.len().wrapping_sub(1)
    }

    /// The top byte of a hash chooses the worker, so the position comes from below it.
    #[inline]
    fn position(&self, hash: u64) -> usize {
        (hash >> 24) as usize & self.mask()
    }

    #[inline]
    fn tag(&self, hash: u64) -> u32 {
        (hash as u32).rotate_left(8) & !(self.mask() as u32)
    }

    #[inline]
    pub fn prefetch(&self, hash: u64) {
        if let Some(slot) = self.slots.get(self.position(hash)) {
            prefetch(slot);
        }
    }

    /// It reads the slot, so it should come some time after [`Self::prefetch`]. It has no branch
    /// that depends on the slot: without a likely row, it asks for the first.
    #[inline]
    pub fn prefetch_row(&self, hash: u64) {
        if let Some(&slot) = self.slots.get(self.position(hash)) {
            let number = ((slot ^ self.tag(hash)) as usize).wrapping_sub(1);
            let number = std::hint::select_unpredictable(number < self.len, number, 0);
            if let Some(term) = self.words.get(number * self.width) {
                prefetch(term);
            }
        }
    }

    /// Adds a row to a set without slots.
    #[inline(always)]
    pub fn append(&mut self, row: &[TermId]) {
        if self.words.capacity() - self.words.len() < row.len() {
            self.reserve_words(2 * self.len + 4);
        }
        self.len += 1;
        match *row {
            [first, second] => self.words.extend([first, second]),
            _ => self.words.extend(row.iter().copied()),
        }
    }

    /// Makes room for so many rows in all, but not for their slots.
    #[cold]
    pub fn reserve_words(&mut self, rows: usize) {
        self.words.reserve_exact((rows - self.len) * self.width);
        if self.words.capacity() > HUGE {
            prefer_huge_pages(&self.words);
        }
    }

    /// Forgets the rows of a set without slots, and keeps their room.
    pub(super) fn rewind(&mut self) {
        self.len = 0;
        self.words.clear();
    }

    /// Gives slots to a set that has none and no payloads, and drops the rows that it has twice.
    pub(super) fn dedup(&mut self) {
        let arrived = std::mem::take(&mut self.len);
        let width = self.width;
        self.slots = free_slots(slots_for(arrived));
        let mut hashes = [0; AHEAD];
        for ahead in 0..arrived + AHEAD {
            if let Some(number) = ahead.checked_sub(AHEAD) {
                let hash = hashes[number % AHEAD];
                if let Err(position) = self.probe(self.row(number), hash) {
                    if self.len < number {
                        self.words
                            .copy_within(number * width..(number + 1) * width, self.len * width);
                    }
                    self.len += 1;
                    self.slots[position] = self.tag(hash) | self.len as u32;
                }
            }
            if ahead < arrived {
                hashes[ahead % AHEAD] = hash(self.row(ahead));
                self.prefetch(hashes[ahead % AHEAD]);
            }
        }
        self.words.truncate(self.len * width);
    }

    /// The number of the row, or else the free slot that it would get.
    #[inline(always)]
    fn probe(&self, key: &[TermId], hash: u64) -> Result<usize, usize> {
        let mask = self.mask();
        let tag = self.tag(hash);
        let mut position = self.position(hash);
        while let Some(&slot) = self.slots.get(position).filter(|&&slot| slot != 0) {
            // Another tag leaves upper bits, which make the number too large.
            let number = ((slot ^ tag) as usize).wrapping_sub(1);
            if number < mask {
                let row = &self.words[number * self.width..];
                if key.iter().zip(row).all(|(left, right)| left == right) {
                    return Ok(number);
                }
            }
            position = (position + 1) & mask;
        }
        Err(position)
    }

    #[inline(always)]
    pub fn find(&self, key: &[TermId]) -> Option<usize> {
        // With the length known, hashing and comparing need no loop.
        match *key {
            [only] => self.probe(&[only], hash(&[only])),
            [first, second] => self.probe(&[first, second], hash(&[first, second])),
            _ => self.probe(key, hash(key)),
        }
        .ok()
    }

    /// A new row's payload is zero.
    #[inline(always)]
    pub fn insert(&mut self, key: &[TermId], hash: u64) -> Inserted {
        if self.is_full() {
            self.grow_from(self.len);
        }
        let position = match self.probe(key, hash) {
            Ok(number) => {
                return Inserted {
                    number,
                    is_new: false,
                };
            }
            Err(position) => position,
        };
        self.len += 1;
        self.slots[position] = self.tag(hash) | self.len as u32;
        for &term in key {
            self.words.push(term);
        }
        if self.width > self.key {
            self.words.resize(self.len * self.width, TermId::default());
        }
        Inserted {
            number: self.len - 1,
            is_new: true,
        }
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        4 * self.len >= 3 * self.slots.len()
    }

    /// If this set would be full at `rows` and has nearly as many, it grows now.
    pub fn grow_like(&mut self, rows: usize) {
        let would_be_full = !self.slots.is_empty() && 4 * rows == 3 * self.slots.len();
        if would_be_full && 8 * self.len > 7 * rows {
            self.grow_from(rows);
        }
    }

    fn grow_from(&mut self, rows: usize) {
        self.reserve(if rows < SMALL { 3 * rows + 3 } else { rows + 1 });
    }

    /// What [`Self::reserve`] takes at once. The rows themselves take memory only as they come.
    pub fn bytes_to_reserve(&self, rows: usize) -> usize {
        slots_for(rows).saturating_sub(self.slots.len()) * size_of::<u32>()
    }

    /// Makes room for so many rows in all.
    #[cold]
    pub fn reserve(&mut self, rows: usize) {
        let size = slots_for(rows);
        if size <= self.slots.len() {
            return;
        }
        // The old slots go first, so that both never take memory together.
        self.freeze();
        self.slots = free_slots(size);
        self.reserve_words(size / 4 * 3 + 1);
        self.fill_slots();
    }

    fn fill_slots(&mut self) {
        let mut hashes = [0; AHEAD];
        for ahead in 0..self.len + AHEAD {
            if let Some(number) = ahead.checked_sub(AHEAD) {
                let hash = hashes[number % AHEAD];
                let mut position = self.position(hash);
                while self.slots[position] != 0 {
                    position = (position + 1) & self.mask();
                }
                self.slots[position] = self.tag(hash) | (number + 1) as u32;
            }
            if ahead < self.len {
                hashes[ahead % AHEAD] = hash(self.row(ahead));
                self.prefetch(hashes[ahead % AHEAD]);
            }
        }
    }
}

/// From four slots up, a quarter stays free, so every probe ends.
fn slots_for(rows: usize) -> usize {
    (rows + rows / 3 + 1).next_power_of_two().max(4)
}

#[cfg(test)]
mod tests {
    use super::{Inserted, RowSet, TermId, hash};

    fn key(number: usize) -> [TermId; 1] {
        [TermId::given(number)]
    }

    #[test]
    fn only_a_nearly_full_set_grows_like_another() {
        let mut rows = RowSet::new(1);
        rows.reserve(40);
        for (len, slots) in [(40, 64), (44, 256), (44, 256)] {
            for number in 0..len {
                assert_eq!(rows.insert(&key(number), hash(&key(number))).number, number);
            }
            rows.grow_like(48);
            assert_eq!((rows.slots.len(), rows.find(&key(7))), (slots, Some(7)));
        }
        rows.freeze();
        rows.grow_like(0);
        assert!(rows.slots.is_empty());
    }

    #[test]
    fn rows_are_found_whatever_was_reserved() {
        for reserved in 0..10 {
            let mut rows = RowSet::with_payload(1, 1);
            rows.reserve(reserved);
            for number in 0..40 {
                let inserted = rows.insert(&key(number), hash(&key(number)));
                assert_eq!(
                    inserted,
                    Inserted {
                        number,
                        is_new: true
                    }
                );
                assert!(rows.len() < rows.slots.len());
                assert_eq!(rows.find(&key(number / 2)), Some(number / 2));
                assert_eq!(rows.find(&key(number + 1)), None);
            }
        }
    }
}
