//! One worker's shards of the dictionary from keys to ids.

use crate::dataflow::id::{Counters, Id, SHARDS, STRIDE, shard_of_hash};
use crate::dataflow::storage::{free_slots, prefer_huge_pages, prefetch};

/// The same on every machine, since it chooses the shard.
#[inline]
pub(crate) fn hash_key(key: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(key)
}

pub(crate) struct Dictionary {
    /// Entries one after another: the id, the key's length, the key, and padding to four bytes.
    entries: Vec<u8>,
    len: usize,
    /// Open addressing: the low half of the key's hash, and its entry's offset in words plus one.
    slots: Vec<(u32, u32)>,
    counters: Counters,
    /// The offset in words of each id, by shard. Built when first needed.
    offsets: Vec<Vec<u32>>,
    /// The most `n`s in an input null that is named like those of the chase.
    pub null_letters: usize,
}

impl Default for Dictionary {
    fn default() -> Self {
        Dictionary {
            entries: Vec::new(),
            len: 0,
            slots: vec![(0, 0); 16],
            counters: Counters::constants(),
            offsets: Vec::new(),
            null_letters: 0,
        }
    }
}

impl Dictionary {
    /// Gives out an id in a shard of another worker, who stores the key.
    pub fn skip(&mut self, hash: u64) -> Option<Id> {
        self.counters.take(shard_of_hash(hash), 1)
    }

    #[inline]
    fn entry(&self, offset: u32) -> (Id, &[u8]) {
        let (header, rest) = self.entries[4 * offset as usize..].split_at(8);
        let word = |at: usize| {
            u32::from_le_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]])
        };
        (word(0), &rest[..word(4) as usize])
    }

    #[inline]
    pub fn prefetch_slot(&self, hash: u64) {
        prefetch(&self.slots[hash as u32 as usize & (self.slots.len() - 1)]);
    }

    #[inline]
    pub fn prefetch_entry(&self, hash: u64) {
        let (tag, offset) = self.slots[hash as u32 as usize & (self.slots.len() - 1)];
        if tag == hash as u32 && offset > 0 {
            prefetch(&self.entries[4 * (offset as usize - 1)]);
        }
    }

    #[inline]
    fn probe(&self, key: &[u8], hash: u64) -> Result<Id, usize> {
        let mask = self.slots.len() - 1;
        let mut position = hash as u32 as usize & mask;
        loop {
            match self.slots[position] {
                (_, 0) => return Err(position),
                (tag, offset) if tag == hash as u32 && self.entry(offset - 1).1 == key => {
                    return Ok(self.entry(offset - 1).0);
                }
                _ => position = (position + 1) & mask,
            }
        }
    }

    pub fn find(&self, key: &[u8]) -> Option<Id> {
        self.probe(key, hash_key(key)).ok()
    }

    /// `None` if there is no room for another term.
    #[inline]
    pub fn intern(&mut self, key: &[u8], hash: u64) -> Option<Id> {
        let position = match self.probe(key, hash) {
            Ok(id) => return Some(id),
            Err(position) => position,
        };
        let offset = u32::try_from(self.entries.len() / 4 + 1).ok()?;
        let id = self.counters.take(shard_of_hash(hash), 1)?;
        self.slots[position] = (hash as u32, offset);
        self.entries
            .extend_from_slice(&(u64::from(id) | (key.len() as u64) << 32).to_le_bytes());
        self.entries.extend_from_slice(key);
        self.entries
            .resize(self.entries.len().next_multiple_of(4), 0);
        if let [b'_', b':', label @ ..] = key {
            let letters = label.iter().take_while(|&&byte| byte == b'n').count();
            if label[letters..].iter().all(u8::is_ascii_digit) {
                self.null_letters = self.null_letters.max(letters);
            }
        }
        self.len += 1;
        if 4 * self.len > 3 * self.slots.len() {
            self.grow();
        }
        Some(id)
    }

    #[cold]
    fn grow(&mut self) {
        let mut slots: Vec<(u32, u32)> = free_slots(2 * self.slots.len());
        self.entries.reserve(self.entries.len());
        prefer_huge_pages(&self.entries);
        let mask = slots.len() - 1;
        for &slot in self.slots.iter().filter(|slot| slot.1 != 0) {
            let mut position = slot.0 as usize & mask;
            while slots[position].1 != 0 {
                position = (position + 1) & mask;
            }
            slots[position] = slot;
        }
        self.slots = slots;
    }

    /// Frees what finds ids. After this, only [`Self::key`] answers.
    pub fn close(&mut self) {
        self.slots = vec![(0, 0)];
    }

    /// Makes [`Self::key`] ready.
    pub fn invert(&mut self) {
        if self.offsets.is_empty() {
            self.offsets = vec![Vec::new(); SHARDS];
            let mut offset = 0;
            for _ in 0..self.len {
                let (id, length) = (self.entry(offset).0, self.entry(offset).1.len());
                self.offsets[id as usize % SHARDS].push(offset);
                offset += 2 + length.div_ceil(4) as u32;
            }
        }
    }

    /// Of an id that this worker owns.
    pub fn key(&self, id: Id) -> &[u8] {
        self.entry(self.offsets[id as usize % SHARDS][(id / STRIDE) as usize])
            .1
    }
}
