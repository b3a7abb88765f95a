//! One worker's shards of the dictionary from keys to ids.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::integers::{IntegerIds, SmallInteger};
use crate::dataflow::{
    Counters, Owners, SHARDS, Shard, TermId, free_slots, prefer_huge_pages, prefetch,
};
use crate::formats::terms::spelling::{integer_of_whole_float, is_null};

const FIRST_SLOTS: usize = 16;
/// The bytes in a word. Entries start at whole words, so that 32 bits can address 16 GB of them.
const WORD: usize = 4;
/// The bytes of an entry before its key.
const HEADER: usize = 2 * WORD;

/// The same on every machine, since it chooses the shard.
#[inline]
pub(super) fn hash_key(key: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(key)
}

/// Loading fills it by [`Self::intern`]. Then [`Self::close`] may free the way from keys to ids,
/// and [`Self::invert`] builds the way back.
#[derive(Clone)]
pub(crate) struct Dictionary {
    /// Entries one after another: the id, the key's length, the key, and padding to a word.
    entries: Vec<u8>,
    len: usize,
    /// Open addressing, at most three quarters full.
    slots: Vec<Slot>,
    /// The keys in the slots.
    hashed: usize,
    /// In place of slots, for the keys that it has room for.
    integers: Option<OwnIntegers>,
    counters: Counters,
    /// Where the entry of each id is, by shard. Built when first needed, and then kept up.
    offsets: Vec<Vec<Offset>>,
    null_letters: usize,
    has_nulls: bool,
    has_whole_floats: bool,
}

/// The array also has those of the other workers.
#[derive(Clone)]
struct OwnIntegers {
    ids: Arc<IntegerIds>,
    owners: Owners,
    me: usize,
}

/// Where an entry starts, in words.
#[derive(Clone, Copy)]
struct Offset(u32);

struct DictionaryEntry<'d> {
    id: TermId,
    key: &'d [u8],
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// The low half of the key's hash. It also says where the search for the key starts.
    tag: u32,
    /// The entry's offset plus one, or 0 if the slot is free.
    link: u32,
}

impl Slot {
    #[inline]
    fn offset(self) -> Option<Offset> {
        self.link.checked_sub(1).map(Offset)
    }
}

enum KeyProbe {
    Found(TermId),
    /// The key is not there, and would get this slot.
    Free(usize),
}

impl Default for Dictionary {
    fn default() -> Self {
        Dictionary {
            entries: Vec::new(),
            len: 0,
            slots: vec![Slot::default(); FIRST_SLOTS],
            hashed: 0,
            integers: None,
            counters: Counters::given(),
            offsets: Vec::new(),
            null_letters: 0,
            has_nulls: false,
            has_whole_floats: false,
        }
    }
}

impl Dictionary {
    /// For the worker `me`.
    pub(super) fn with_integers(ids: Arc<IntegerIds>, owners: Owners, me: usize) -> Dictionary {
        Dictionary {
            integers: Some(OwnIntegers { ids, owners, me }),
            ..Dictionary::default()
        }
    }

    #[inline]
    fn as_integer(&self, key: &[u8]) -> Option<(&OwnIntegers, SmallInteger)> {
        let own = self.integers.as_ref()?;
        Some((own, own.ids.integer(key)?))
    }

    /// The key's id, which is new if the key is. `None` if there is no room for another term.
    #[inline]
    pub(super) fn intern(&mut self, key: &[u8], hash: u64) -> Option<TermId> {
        if let Some((own, integer)) = self.as_integer(key) {
            if let Some(id) = own.ids.get(integer) {
                return Some(id);
            }
            let (id, _) = self.add(key, hash)?;
            self.integers.as_ref()?.ids.set(integer, id);
            return Some(id);
        }
        let position = match self.probe(key, hash) {
            KeyProbe::Found(id) => return Some(id),
            KeyProbe::Free(position) => position,
        };
        let (id, offset) = self.add(key, hash)?;
        self.slots[position] = Slot {
            tag: hash as u32,
            link: offset.0 + 1,
        };
        self.hashed += 1;
        if let Some(letters) = null_letters(key) {
            self.null_letters = self.null_letters.max(letters);
        }
        self.has_nulls |= key.starts_with(b"_:");
        self.has_whole_floats |= integer_of_whole_float(key).is_some();
        if 4 * self.hashed > 3 * self.slots.len() {
            self.grow();
        }
        Some(id)
    }

    /// Gives a new key its id and its entry.
    #[inline]
    fn add(&mut self, key: &[u8], hash: u64) -> Option<(TermId, Offset)> {
        let offset = Offset(u32::try_from(self.entries.len() / WORD + 1).ok()? - 1);
        let id = self.counters.take(Shard::of_hash(hash), 1)?;
        if let Some(offsets) = self.offsets.get_mut(id.shard().index()) {
            offsets.push(offset);
        }
        self.append(DictionaryEntry { id, key });
        Some((id, offset))
    }

    /// The keys that take a slot.
    pub(super) fn hashed(&self) -> usize {
        self.hashed
    }

    /// The bytes that it would take at once, on the way to so many keys.
    pub(super) fn bytes_to_hold(&self, keys: usize) -> usize {
        let grows = 4 * keys > 3 * self.slots.len();
        usize::from(grows) * 2 * size_of_val(&*self.slots)
    }

    /// Gives out an id in a shard of another worker, who stores the key.
    pub(super) fn skip(&mut self, hash: u64) -> Option<TermId> {
        self.counters.take(Shard::of_hash(hash), 1)
    }

    pub fn find(&self, key: &[u8]) -> Option<TermId> {
        if let Some((own, integer)) = self.as_integer(key) {
            return own
                .ids
                .get(integer)
                .filter(|&id| own.owners.of(id) == own.me);
        }
        match self.probe(key, hash_key(key)) {
            KeyProbe::Found(id) => Some(id),
            KeyProbe::Free(_) => None,
        }
    }

    /// Frees what finds ids. After this, only [`Self::key`] answers.
    pub fn close(&mut self) {
        self.slots = vec![Slot::default()];
        self.integers = None;
    }

    /// Makes [`Self::key`] ready.
    pub fn invert(&mut self) {
        if !self.offsets.is_empty() {
            return;
        }
        // A shard's entries are in the order of their ids.
        let mut offsets = vec![Vec::new(); SHARDS];
        for (offset, entry) in self.all_entries() {
            offsets[entry.id.shard().index()].push(offset);
        }
        self.offsets = offsets;
    }

    /// The ids and keys that this worker owns.
    pub fn terms(&self) -> impl Iterator<Item = (TermId, &[u8])> {
        self.all_entries().map(|(_, entry)| (entry.id, entry.key))
    }

    pub(super) fn has_nulls(&self) -> bool {
        self.has_nulls
    }

    /// The nulls among [`Self::terms`].
    pub(super) fn nulls(&self) -> impl Iterator<Item = (TermId, &[u8])> {
        let is_null = |key: &[u8]| key.starts_with(b"_:") && str::from_utf8(key).is_ok_and(is_null);
        self.terms().filter(move |(_, key)| is_null(key))
    }

    /// The terms such as `7.0`. If there are none, no term is looked at.
    pub(super) fn whole_floats(&self) -> impl Iterator<Item = (TermId, &[u8])> {
        let terms = self.terms().take_while(|_| self.has_whole_floats);
        terms.filter(|(_, key)| integer_of_whole_float(key).is_some())
    }

    fn all_entries(&self) -> impl Iterator<Item = (Offset, DictionaryEntry<'_>)> {
        let mut next = Offset(0);
        (0..self.len).map(move |_| {
            let offset = next;
            let entry = self.entry(offset);
            next.0 += (HEADER + entry.key.len()).div_ceil(WORD) as u32;
            (offset, entry)
        })
    }

    /// Of an id that this worker owns.
    pub fn key(&self, id: TermId) -> &[u8] {
        self.entry(self.offset(id)).key
    }

    /// [`Self::key`] for many ids, with their cache misses overlapping.
    pub(super) fn keys(&self, ids: &[TermId]) -> impl Iterator<Item = &[u8]> {
        const AHEAD: usize = 12;
        ids.iter().enumerate().map(move |(place, &id)| {
            if let Some(&later) = ids.get(place + 2 * AHEAD) {
                prefetch(&self.offsets[later.shard().index()][later.index_in_shard()]);
            }
            if let Some(&later) = ids.get(place + AHEAD) {
                let start = WORD * self.offset(later).0 as usize;
                prefetch(&self.entries[start]);
                prefetch(&self.entries[(start + 63).min(self.entries.len() - 1)]);
            }
            self.key(id)
        })
    }

    #[inline]
    fn offset(&self, id: TermId) -> Offset {
        self.offsets[id.shard().index()][id.index_in_shard()]
    }

    /// The most `n`s in an input null that is named like those of the chase.
    pub(super) fn null_letters(&self) -> usize {
        self.null_letters
    }

    #[inline]
    pub(super) fn prefetch_slot(&self, key: &[u8], hash: u64) {
        match self.as_integer(key) {
            Some((own, integer)) => own.ids.prefetch(integer),
            None => prefetch(&self.slots[self.first_position(hash)]),
        }
    }

    /// It reads the slot, so it should come some time after [`Self::prefetch_slot`].
    #[inline]
    pub(super) fn prefetch_entry(&self, hash: u64) {
        let slot = self.slots[self.first_position(hash)];
        if slot.tag == hash as u32
            && let Some(offset) = slot.offset()
        {
            prefetch(&self.entries[WORD * offset.0 as usize]);
        }
    }

    #[inline]
    fn first_position(&self, hash: u64) -> usize {
        hash as u32 as usize & (self.slots.len() - 1)
    }

    #[inline]
    fn probe(&self, key: &[u8], hash: u64) -> KeyProbe {
        let mask = self.slots.len() - 1;
        let mut position = self.first_position(hash);
        loop {
            let slot = self.slots[position];
            let Some(offset) = slot.offset() else {
                return KeyProbe::Free(position);
            };
            if slot.tag == hash as u32 {
                let entry = self.entry(offset);
                if entry.key == key {
                    return KeyProbe::Found(entry.id);
                }
            }
            position = (position + 1) & mask;
        }
    }

    #[inline]
    fn entry(&self, offset: Offset) -> DictionaryEntry<'_> {
        let (header, rest) = self.entries[WORD * offset.0 as usize..].split_at(HEADER);
        let [id, length]: [u32; 2] = bytemuck::pod_read_unaligned(header);
        DictionaryEntry {
            id: TermId::given(id as usize),
            key: &rest[..length as usize],
        }
    }

    #[inline]
    fn append(&mut self, entry: DictionaryEntry) {
        let header = [entry.id.number() as u32, entry.key.len() as u32];
        self.entries.extend_from_slice(bytemuck::bytes_of(&header));
        self.entries.extend_from_slice(entry.key);
        self.entries
            .resize(self.entries.len().next_multiple_of(WORD), 0);
        self.len += 1;
    }

    #[cold]
    fn grow(&mut self) {
        let mut slots: Vec<Slot> = free_slots(2 * self.slots.len());
        self.entries.reserve(self.entries.len());
        prefer_huge_pages(&self.entries);
        let mask = slots.len() - 1;
        for &slot in self.slots.iter().filter(|slot| slot.offset().is_some()) {
            let mut position = slot.tag as usize & mask;
            while slots[position].offset().is_some() {
                position = (position + 1) & mask;
            }
            slots[position] = slot;
        }
        self.slots = slots;
    }
}

/// It travels as its entries.
impl Serialize for Dictionary {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.len, serde_bytes::Bytes::new(&self.entries)).serialize(serializer)
    }
}

/// A shard's entries are in the order of their ids, so each key gets its id again. It arrives inverted.
impl<'de> Deserialize<'de> for Dictionary {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Dictionary, D::Error> {
        let (len, entries) = <(usize, serde_bytes::ByteBuf)>::deserialize(deserializer)?;
        let sent = Dictionary {
            entries: entries.into_vec(),
            len,
            ..Dictionary::default()
        };
        let mut dictionary = Dictionary::default();
        for (id, key) in sent.terms() {
            if dictionary.intern(key, hash_key(key)) != Some(id) {
                return Err(de::Error::custom(
                    "the terms are not in the order of their ids",
                ));
            }
        }
        dictionary.invert();
        Ok(dictionary)
    }
}

/// How many `n`s the key has, if it is `_:`, some `n`s and some digits.
#[inline]
fn null_letters(key: &[u8]) -> Option<usize> {
    let label = key.strip_prefix(b"_:")?;
    let letters = label.iter().take_while(|&&byte| byte == b'n').count();
    label[letters..]
        .iter()
        .all(u8::is_ascii_digit)
        .then_some(letters)
}
