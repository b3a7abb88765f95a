//! Terms as dense integers, and who owns them.
//!
//! An id is an index within one of 256 shards. Indices are given out in an order that depends on
//! the input alone, and workers own whole shards, so no id depends on the number of workers.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

pub(crate) const SHARDS: usize = 256;

/// Where the nulls that the chase makes begin. Nulls of the input are below, with the constants.
const FIRST_NULL: u32 = 0b10 << 30;
/// Where the nulls of restricted triggers that may yet be blocked begin.
const FIRST_TENTATIVE: u32 = 0b11 << 30;

/// A term of the input, or a null of the chase.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Pod,
    Zeroable,
    Serialize,
    Deserialize,
)]
#[repr(transparent)]
pub(crate) struct TermId(u32);

impl TermId {
    /// A term of the input, for those who number them in one sequence.
    pub fn given(number: usize) -> TermId {
        TermId(number as u32)
    }

    /// The null of the chase with this number, if there can be so many.
    pub fn null(number: usize) -> Option<TermId> {
        let number = u32::try_from(number).ok()?;
        FIRST_NULL.checked_add(number).map(TermId)
    }

    /// Its place among all ids. For a term of the input, the inverse of [`Self::given`].
    #[inline]
    pub fn number(self) -> usize {
        self.0 as usize
    }

    /// The inverse of [`Self::null`]. `None` for a term of the input.
    #[inline]
    pub fn null_number(self) -> Option<usize> {
        self.0.checked_sub(FIRST_NULL).map(|number| number as usize)
    }

    #[inline]
    pub fn shard(self) -> Shard {
        Shard(self.0 as u8)
    }

    #[inline]
    pub fn index_in_shard(self) -> usize {
        self.number() / SHARDS
    }

    /// The id that comes so many places later in the same shard.
    #[inline]
    pub fn later_in_shard(self, places: usize) -> TermId {
        TermId(self.0 + (places * SHARDS) as u32)
    }

    /// The id that comes so many places later, where ids are given out in one sequence.
    #[inline]
    pub fn later(self, places: usize) -> TermId {
        TermId(self.0 + places as u32)
    }

    #[inline]
    pub(super) fn bits(self) -> u32 {
        self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shard(pub u8);

impl Shard {
    /// By the hash's top byte.
    #[inline]
    pub fn of_hash(hash: u64) -> Shard {
        Shard((hash >> 56) as u8)
    }

    #[inline]
    pub fn index(self) -> usize {
        usize::from(self.0)
    }
}

/// The worker that owns each shard.
#[derive(Clone)]
pub(crate) struct Owners([u8; SHARDS]);

impl Owners {
    pub fn new(peers: usize) -> Owners {
        Owners(std::array::from_fn(|shard| (shard % peers) as u8))
    }

    #[inline]
    pub fn of(&self, term: TermId) -> usize {
        usize::from(self.0[term.shard().index()])
    }

    #[inline]
    pub fn of_hash(&self, hash: u64) -> usize {
        usize::from(self.0[Shard::of_hash(hash).index()])
    }
}

/// Gives out the ids of one kind, shard by shard.
#[derive(Clone)]
pub(crate) struct Counters {
    next: [TermId; SHARDS],
    end: u32,
}

impl Counters {
    /// For the terms of the input.
    pub fn given() -> Counters {
        Counters::new(0, FIRST_NULL)
    }

    /// For the nulls of the chase, after so many in each shard.
    pub(super) fn nulls(used: usize) -> Counters {
        Counters::new(FIRST_NULL + (used * SHARDS) as u32, FIRST_TENTATIVE)
    }

    /// The most nulls that any shard has given out.
    pub(super) fn nulls_used(&self) -> usize {
        let numbers = self.next.iter().filter_map(|next| next.null_number());
        numbers.max().unwrap_or(0) / SHARDS
    }

    pub(super) fn tentative() -> Counters {
        Counters::new(FIRST_TENTATIVE, u32::MAX)
    }

    fn new(first: u32, end: u32) -> Counters {
        let next = std::array::from_fn(|shard| TermId(first + shard as u32));
        Counters { next, end }
    }

    /// The first of the shard's next `count` ids, unless it is full.
    #[inline]
    pub fn take(&mut self, shard: Shard, count: usize) -> Option<TermId> {
        let first = self.next[shard.index()];
        let after = u64::from(first.0) + (count * SHARDS) as u64;
        if after >= u64::from(self.end) {
            return None;
        }
        self.next[shard.index()] = TermId(after as u32);
        Some(first)
    }
}

/// A set of terms that is small enough for a cache.
#[derive(Default)]
pub(crate) struct TermBits {
    given: Vec<u64>,
    nulls: Vec<u64>,
}

impl TermBits {
    #[inline]
    pub fn contains(&self, term: TermId) -> bool {
        let (words, number) = match term.null_number() {
            Some(number) => (&self.nulls, number),
            None => (&self.given, term.number()),
        };
        words
            .get(number / 64)
            .is_some_and(|word| word >> (number % 64) & 1 == 1)
    }

    pub fn insert(&mut self, term: TermId) {
        let (words, number) = match term.null_number() {
            Some(number) => (&mut self.nulls, number),
            None => (&mut self.given, term.number()),
        };
        if words.len() <= number / 64 {
            words.resize(number / 64 + 1, 0);
        }
        words[number / 64] |= 1 << (number % 64);
    }
}
