//! Terms as dense integers, and who owns them.
//!
//! An id is an index within one of 256 shards. Indices are given out in an order that depends on
//! the input alone, and workers own whole shards, so no id depends on the number of workers.

pub(crate) type Id = u32;

pub(crate) const SHARDS: usize = 256;
/// From one index of a shard to the next.
pub(crate) const STRIDE: Id = SHARDS as Id;
/// Set in the nulls that the chase makes. Nulls of the input are in the dictionary.
pub(crate) const NULL: Id = 0b10 << 30;
/// Set in the nulls of a restricted trigger that may yet be blocked.
pub(crate) const TENTATIVE: Id = 0b11 << 30;

#[inline]
pub(crate) fn shard_of_hash(hash: u64) -> usize {
    (hash >> 56) as usize
}

/// The worker that owns each shard.
#[derive(Clone)]
pub(crate) struct Owners([u8; SHARDS]);

impl Owners {
    pub fn new(peers: usize) -> Owners {
        Owners(std::array::from_fn(|shard| (shard % peers) as u8))
    }

    #[inline]
    pub fn of(&self, id: Id) -> usize {
        self.0[id as usize % SHARDS] as usize
    }

    #[inline]
    pub fn of_hash(&self, hash: u64) -> usize {
        self.0[shard_of_hash(hash)] as usize
    }
}

/// Gives out the ids of one kind.
#[derive(Clone)]
pub(crate) struct Counters {
    next: [Id; SHARDS],
    end: u64,
}

impl Counters {
    pub fn constants() -> Counters {
        Counters::new(0, NULL.into())
    }

    pub fn nulls() -> Counters {
        Counters::new(NULL, TENTATIVE.into())
    }

    pub fn tentative() -> Counters {
        Counters::new(TENTATIVE, Id::MAX.into())
    }

    fn new(first: Id, end: u64) -> Counters {
        Counters {
            next: std::array::from_fn(|shard| first + shard as Id),
            end,
        }
    }

    /// The first of `count` ids that are [`STRIDE`] apart, unless the shard is full.
    #[inline]
    pub fn take(&mut self, shard: usize, count: usize) -> Option<Id> {
        let first = self.next[shard];
        let next = u64::from(first) + count as u64 * u64::from(STRIDE);
        (next < self.end).then(|| {
            self.next[shard] = next as Id;
            first
        })
    }
}
