//! The keys of one share on their way to their owners, and the cells that wait for their ids.

use crate::data::dictionary::{Dictionary, hash_key};
use crate::data::integers::{IntegerIds, SmallInteger};
use crate::data::key_list::KeyList;
use crate::dataflow::{Owners, TermId};
use crate::error::Error;

/// How many keys before its turn a key's slot in the dictionary is fetched, and then its entry.
const SLOT_LEAD: usize = 16;
const ENTRY_LEAD: usize = 8;
const INTEGERS_AT_ONCE: usize = 64;

/// Keys with their hashes. The reader fills it, and the owner interns it and reuses its buffers.
pub(super) type KeysForOwner = KeyList<u64>;

/// The id of each key.
pub(super) fn intern(
    keys: &KeysForOwner,
    dictionary: &mut Dictionary,
) -> Result<Vec<TermId>, Error> {
    let mut ids = Vec::with_capacity(keys.len());
    for (number, (key, hash)) in keys.iter().enumerate() {
        if let Some(later) = keys.note(number + SLOT_LEAD) {
            dictionary.prefetch_slot(keys.key(number + SLOT_LEAD), later);
        }
        if let Some(later) = keys.note(number + ENTRY_LEAD) {
            dictionary.prefetch_entry(later);
        }
        ids.push(dictionary.intern(key, hash).ok_or_else(too_many_terms)?);
    }
    Ok(ids)
}

#[cold]
pub(crate) fn too_many_terms() -> Error {
    let message = "the input has more distinct terms than can be numbered: \
        at most 2,000 million, and 16 GB of text for each worker";
    Error::Usage(message.to_owned())
}

/// A cell of a table, until the owners have answered.
#[derive(Clone, Copy)]
pub(super) enum PendingCell {
    Known(TermId),
    /// Its key has this number among those that are sent to its owner.
    Sent {
        owner: u8,
        number: u32,
    },
}

impl PendingCell {
    #[inline]
    fn sent(owner: usize, number: usize) -> PendingCell {
        PendingCell::Sent {
            owner: owner as u8,
            number: number as u32,
        }
    }

    /// `answers` has the ids that each owner has sent back.
    #[inline]
    pub fn id(self, answers: &[Vec<TermId>]) -> TermId {
        match self {
            PendingCell::Known(id) => id,
            PendingCell::Sent { owner, number } => answers[usize::from(owner)][number as usize],
        }
    }
}

/// Keys of this share that a worker recognises, and does not send again. The high half of a key's
/// hash chooses its one place, where it replaces whatever was there.
struct RecentKeys(Vec<RecentKey>);

#[derive(Clone, Copy)]
struct RecentKey {
    /// The low half of the key's hash.
    tag: u32,
    /// Among the keys for its owner.
    number: u32,
}

impl RecentKeys {
    const PLACES: usize = 1 << 12;

    fn new() -> RecentKeys {
        let vacant = RecentKey {
            tag: 0,
            number: u32::MAX,
        };
        RecentKeys(vec![vacant; RecentKeys::PLACES])
    }

    #[inline]
    fn place(hash: u64) -> usize {
        (hash >> 32) as usize % RecentKeys::PLACES
    }

    /// The number of a key that is likely to be the one with this hash.
    #[inline]
    fn guess(&self, hash: u64) -> Option<usize> {
        let RecentKey { tag, number } = self.0[RecentKeys::place(hash)];
        (tag == hash as u32).then_some(number as usize)
    }

    #[inline]
    fn remember(&mut self, hash: u64, number: usize) {
        self.0[RecentKeys::place(hash)] = RecentKey {
            tag: hash as u32,
            number: number as u32,
        };
    }
}

/// Sorts the keys of one share by their owners while it is parsed.
pub(super) struct KeySorter<'s> {
    owners: &'s Owners,
    integers: &'s IntegerIds,
    /// By owner.
    outgoing: &'s mut [KeysForOwner],
    recent: RecentKeys,
    /// The same for integers, each with its value.
    recent_integers: Vec<(u32, PendingCell)>,
    cells: Vec<PendingCell>,
    /// The cells after those, so that their cache misses overlap.
    waiting: Vec<SmallInteger>,
}

impl<'s> KeySorter<'s> {
    pub fn new(
        owners: &'s Owners,
        integers: &'s IntegerIds,
        outgoing: &'s mut [KeysForOwner],
    ) -> Self {
        KeySorter {
            owners,
            integers,
            outgoing,
            recent: RecentKeys::new(),
            recent_integers: vec![(u32::MAX, PendingCell::sent(0, 0)); RecentKeys::PLACES],
            cells: Vec::new(),
            waiting: Vec::new(),
        }
    }

    /// Takes the next cell. Keys are sent in the order of the text, as that decides their ids.
    #[inline]
    pub fn push(&mut self, key: &[u8]) {
        let Some(integer) = self.integers.integer(key) else {
            if !self.waiting.is_empty() {
                self.take_waiting();
            }
            return self.send(key);
        };
        self.integers.prefetch(integer);
        self.waiting.push(integer);
        if self.waiting.len() == INTEGERS_AT_ONCE {
            self.take_waiting();
        }
    }

    /// Row after row.
    pub fn into_cells(mut self) -> Vec<PendingCell> {
        self.take_waiting();
        self.cells
    }

    fn take_waiting(&mut self) {
        let mut waiting = std::mem::take(&mut self.waiting);
        for integer in &waiting {
            let cell = match self.integers.get(*integer) {
                Some(id) => PendingCell::Known(id),
                None => self.send_integer(integer),
            };
            self.cells.push(cell);
        }
        waiting.clear();
        self.waiting = waiting;
    }

    #[inline]
    fn send_integer(&mut self, integer: &SmallInteger) -> PendingCell {
        let recent = &mut self.recent_integers[integer.value as usize % RecentKeys::PLACES];
        if recent.0 != integer.value {
            let hash = hash_key(integer.key());
            let owner = self.owners.of_hash(hash);
            let number = self.outgoing[owner].push(integer.key(), hash);
            *recent = (integer.value, PendingCell::sent(owner, number));
        }
        recent.1
    }

    #[inline]
    fn send(&mut self, key: &[u8]) {
        let hash = hash_key(key);
        let owner = self.owners.of_hash(hash);
        let keys = &mut self.outgoing[owner];
        let is_same = |&number: &usize| number < keys.len() && keys.key(number) == key;
        let number = self.recent.guess(hash).filter(is_same).unwrap_or_else(|| {
            let number = keys.push(key, hash);
            self.recent.remember(hash, number);
            number
        });
        self.cells.push(PendingCell::sent(owner, number));
    }
}
