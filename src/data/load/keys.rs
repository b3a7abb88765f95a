//! The keys of one share on their way to their owners, and the cells that wait for their ids.

use crate::data::dictionary::{Dictionary, hash_key};
use crate::data::key_list::KeyList;
use crate::dataflow::{Owners, TermId};
use crate::error::Error;

/// How many keys before its turn a key's slot in the dictionary is fetched, and then its entry.
const SLOT_LEAD: usize = 16;
const ENTRY_LEAD: usize = 8;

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
            dictionary.prefetch_slot(later);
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
            && keys.key(cell.number()) == key
        {
            return cell;
        }
        let cell = PendingCell::new(owner, keys.push(key, hash));
        self.recent.remember(hash, cell);
        cell
    }
}
