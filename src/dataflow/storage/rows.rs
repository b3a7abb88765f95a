//! A set of fixed-width rows, in the order of their insertion.

use super::hints::{free_slots, prefer_huge_pages, prefetch};
use crate::dataflow::id::Id;

/// Mixes two terms at a time. It is the same on every machine, since it also routes triggers.
#[inline]
pub(crate) fn hash(key: &[Id]) -> u64 {
    let mix = |state: u64, pair: u64| {
        let product = u128::from(state ^ pair) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    };
    let pair = |low: Id, high: Id| u64::from(low) | u64::from(high) << 32;
    const SEED: u64 = 0x243f_6a88_85a3_08d3;
    let state = match *key {
        [only] => mix(SEED, only.into()),
        [low, high] => mix(SEED, pair(low, high)),
        _ => key.chunks(2).fold(SEED, |state, two| {
            mix(state, pair(two[0], two[two.len() - 1]))
        }),
    };
    state.wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// The first `key` words of a row identify it, and the rest may change.
#[derive(Clone, Debug)]
pub(crate) struct Rows {
    key: usize,
    width: usize,
    len: usize,
    words: Vec<Id>,
    /// Open addressing, a power of two long. A slot is 0, or holds a row's number plus one, with
    /// bits of its hash in the upper bits that no number needs.
    slots: Vec<u32>,
}

impl Rows {
    /// No more fit in the slots.
    pub const CAPACITY: usize = 3 << 29;

    pub fn new(key: usize, width: usize) -> Rows {
        Rows {
            key,
            width,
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
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn row(&self, number: usize) -> &[Id] {
        &self.words[number * self.width..][..self.width]
    }

    #[inline]
    pub fn payload(&mut self, number: usize) -> &mut [Id] {
        &mut self.words[number * self.width..][self.key..self.width]
    }

    pub fn into_words(self) -> Vec<Id> {
        self.words
    }

    /// Frees the slots of a set that is only scanned from now on.
    pub fn freeze(&mut self) {
        self.slots = Vec::new();
    }

    /// The top byte of a hash chooses the worker, so the position comes from below it.
    #[inline]
    fn position(&self, hash: u64) -> usize {
        (hash >> 24) as usize & self.slots.len().wrapping_sub(1)
    }

    #[inline]
    fn tag(&self, hash: u64) -> u32 {
        (hash as u32).rotate_left(8) & !(self.slots.len() as u32).wrapping_sub(1)
    }

    #[inline]
    pub fn prefetch(&self, hash: u64) {
        self.slots
            .get(self.position(hash))
            .into_iter()
            .for_each(prefetch);
    }

    /// The row's number, or the free slot where it belongs.
    #[inline(always)]
    fn probe(&self, key: &[Id], hash: u64) -> Result<usize, usize> {
        let (mask, tag) = (self.slots.len().wrapping_sub(1), self.tag(hash));
        let mut position = self.position(hash);
        while let Some(&slot) = self.slots.get(position).filter(|&&slot| slot != 0) {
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

    #[inline]
    pub fn find(&self, key: &[Id]) -> Option<usize> {
        self.probe(key, hash(key)).ok()
    }

    /// Returns the row's number, and whether it is new. A new row's payload is zero.
    #[inline(always)]
    pub fn insert(&mut self, key: &[Id], hash: u64) -> (usize, bool) {
        if self.is_full() {
            self.grow_from(self.len);
        }
        match self.probe(key, hash) {
            Ok(number) => (number, false),
            Err(position) => {
                self.len += 1;
                self.slots[position] = self.tag(hash) | self.len as u32;
                key.iter().for_each(|&id| self.words.push(id));
                if self.width > self.key {
                    self.words.resize(self.len * self.width, 0);
                }
                (self.len - 1, true)
            }
        }
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        4 * self.len >= 3 * self.slots.len()
    }

    /// If this set would be full at `rows` and has nearly as many, it grows now.
    pub fn grow_like(&mut self, rows: usize) {
        if !self.slots.is_empty() && 4 * rows == 3 * self.slots.len() && 8 * self.len > 7 * rows {
            self.grow_from(rows);
        }
    }

    fn grow_from(&mut self, rows: usize) {
        self.reserve(if rows < 1 << 16 {
            3 * rows + 3
        } else {
            rows + 1
        });
    }

    /// Makes room for so many rows in all.
    #[cold]
    pub fn reserve(&mut self, rows: usize) {
        const AHEAD: usize = 16;
        // From four slots up, a quarter stays free, so every probe ends.
        let size = (rows + rows / 3 + 1).next_power_of_two().max(4);
        if size <= self.slots.len() {
            return;
        }
        // The old slots go first, so that both never take memory together.
        self.freeze();
        self.slots = free_slots(size);
        self.words
            .reserve_exact((size / 4 * 3 + 1 - self.len) * self.width);
        // The last page of the rows is mostly empty, which only a large table can afford.
        if self.words.capacity() > 1 << 21 {
            prefer_huge_pages(&self.words);
        }
        let mut hashes = [0; AHEAD];
        for ahead in 0..self.len + AHEAD {
            if let Some(number) = ahead.checked_sub(AHEAD) {
                let hash = hashes[number % AHEAD];
                let mut position = self.position(hash);
                while self.slots[position] != 0 {
                    position = (position + 1) & (size - 1);
                }
                self.slots[position] = self.tag(hash) | (number + 1) as u32;
            }
            if ahead < self.len {
                hashes[ahead % AHEAD] = hash(&self.row(ahead)[..self.key]);
                self.prefetch(hashes[ahead % AHEAD]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Rows, hash};

    #[test]
    fn only_a_nearly_full_set_grows_like_another() {
        let mut rows = Rows::new(1, 1);
        rows.reserve(40);
        for (len, slots) in [(40, 64), (44, 256), (44, 256)] {
            (0..len).for_each(|id| assert_eq!(rows.insert(&[id], hash(&[id])).0, id as usize));
            rows.grow_like(48);
            assert_eq!((rows.slots.len(), rows.find(&[7])), (slots, Some(7)));
        }
        rows.freeze();
        rows.grow_like(0);
        assert!(rows.slots.is_empty());
    }

    #[test]
    fn rows_are_found_whatever_was_reserved() {
        for reserved in 0..10 {
            let mut rows = Rows::new(1, 2);
            rows.reserve(reserved);
            for id in 0..40 {
                assert_eq!(rows.insert(&[id], hash(&[id])), (id as usize, true));
                assert!(rows.len() < rows.slots.len());
                assert_eq!(
                    (rows.find(&[id / 2]), rows.find(&[id + 1])),
                    (Some(id as usize / 2), None)
                );
            }
        }
    }
}
