//! The keys of one share on their way to their owners, and the cells that wait for their ids.

use serde::{Deserialize, Serialize};

use crate::data::dictionary::{Dictionary, hash_key};
use crate::dataflow::{Owners, TermId};
use crate::error::Error;

/// How many keys before its turn a key's slot in the dictionary is fetched, and then its entry.
const SLOT_LEAD: usize = 16;
const ENTRY_LEAD: usize = 8;

/// Keys for one owner. The reader fills it, and the owner interns it and reuses its buffers.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct KeysForOwner {
    /// One key after another.
    #[serde(with = "serde_bytes")]
    text: Vec<u8>,
    marks: Vec<KeyEnd>,
}

/// A key's hash, and where it ends in the text.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct KeyEnd {
    hash: u64,
    end: u32,
}

impl KeysForOwner {
    /// Returns the key's number.
    #[inline]
    fn push(&mut self, key: &[u8], hash: u64) -> usize {
        let number = self.marks.len();
        self.text.extend_from_slice(key);
        let end = self.text.len() as u32;
        self.marks.push(KeyEnd { hash, end });
        number
    }

    #[inline]
    fn get(&self, number: usize) -> &[u8] {
        let start = number
            .checked_sub(1)
            .map_or(0, |before| self.marks[before].end);
        &self.text[start as usize..self.marks[number].end as usize]
    }

    /// The id of each key.
    pub fn intern(&self, dictionary: &mut Dictionary) -> Result<Vec<TermId>, Error> {
        let mut ids = Vec::with_capacity(self.marks.len());
        for (number, mark) in self.marks.iter().enumerate() {
            if let Some(later) = self.marks.get(number + SLOT_LEAD) {
                dictionary.prefetch_slot(later.hash);
            }
            if let Some(later) = self.marks.get(number + ENTRY_LEAD) {
                dictionary.prefetch_entry(later.hash);
            }
            let id = dictionary.intern(self.get(number), mark.hash);
            ids.push(id.ok_or_else(too_many_terms)?);
        }
        Ok(ids)
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.marks.clear();
    }
}

#[cold]
pub(crate) fn too_many_terms() -> Error {
    let message = "the input has more distinct terms than can be numbered: \
        at most 2,000 million, and 16 GB of text for each worker";
    Error::Usage(message.to_owned())
}

/// A cell of a table whose id is not known yet: the owner of its key, above the key's number among
/// those that are sent to that owner.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct PendingCell(u32);

impl PendingCell {
    /// There are at most 256 owners, and a share has fewer keys than these bits can count.
    const NUMBER_BITS: u32 = 24;
    const NONE: PendingCell = PendingCell(u32::MAX);

    #[inline]
    fn new(owner: usize, number: usize) -> PendingCell {
        PendingCell((owner << PendingCell::NUMBER_BITS | number) as u32)
    }

    #[inline]
    fn owner(self) -> usize {
        (self.0 >> PendingCell::NUMBER_BITS) as usize
    }

    #[inline]
    fn number(self) -> usize {
        self.0 as usize % (1 << PendingCell::NUMBER_BITS)
    }

    /// `answers` has the ids that each owner has sent back.
    #[inline]
    pub fn id(self, answers: &[Vec<TermId>]) -> TermId {
        answers[self.owner()][self.number()]
    }
}

/// Keys of this share that a worker recognises, and does not send again. The high half of a key's
/// hash chooses its one place, where it replaces whatever was there.
struct RecentKeys(Vec<RecentKey>);

#[derive(Clone, Copy)]
struct RecentKey {
    /// The low half of the key's hash.
    tag: u32,
    cell: PendingCell,
}

impl RecentKeys {
    const PLACES: usize = 1 << 12;

    fn new() -> RecentKeys {
        let vacant = RecentKey {
            tag: 0,
            cell: PendingCell::NONE,
        };
        RecentKeys(vec![vacant; RecentKeys::PLACES])
    }

    #[inline]
    fn place(hash: u64) -> usize {
        (hash >> 32) as usize % RecentKeys::PLACES
    }

    /// The cell of a key that is likely to be the one with this hash.
    #[inline]
    fn guess(&self, hash: u64) -> Option<PendingCell> {
        let RecentKey { tag, cell } = self.0[RecentKeys::place(hash)];
        (tag == hash as u32 && cell != PendingCell::NONE).then_some(cell)
    }

    #[inline]
    fn remember(&mut self, hash: u64, cell: PendingCell) {
        self.0[RecentKeys::place(hash)] = RecentKey {
            tag: hash as u32,
            cell,
        };
    }
}

/// Sorts the keys of one share by their owners while it is parsed.
pub(super) struct KeySorter<'s> {
    owners: &'s Owners,
    /// By owner.
    outgoing: &'s mut [KeysForOwner],
    recent: RecentKeys,
}

impl<'s> KeySorter<'s> {
    pub fn new(owners: &'s Owners, outgoing: &'s mut [KeysForOwner]) -> Self {
        KeySorter {
            owners,
            outgoing,
            recent: RecentKeys::new(),
        }
    }

    /// Sees to it that the key is sent, and says where its id will be.
    #[inline]
    pub fn cell(&mut self, key: &[u8]) -> PendingCell {
        let hash = hash_key(key);
        let owner = self.owners.of_hash(hash);
        let keys = &mut self.outgoing[owner];
        if let Some(cell) = self.recent.guess(hash)
            && cell.owner() == owner
            && keys.get(cell.number()) == key
        {
            return cell;
        }
        let cell = PendingCell::new(owner, keys.push(key, hash));
        self.recent.remember(hash, cell);
        cell
    }
}
