//! One worker's rows of one table, and how it tells a new row from one that it has.

use super::bits::RowBits;
use super::common::MaybeCommon;
use super::rows::{RowSet, hash};
use crate::dataflow::terms::{Owners, TermId};
use crate::logic::Rank;

/// Where the rows of a rank begin.
#[derive(Clone, Copy, Default)]
struct RankStart {
    rank: Rank,
    row: usize,
}

/// Of a table that is spread once it has `from` rows. Its earlier rows stay on all workers, but
/// each is then found only by its owner. Else every lookup would multiply the bindings.
pub(crate) struct Spread {
    pub from: usize,
    pub owners: Owners,
    pub me: usize,
}

impl Spread {
    pub(super) fn is_own(&self, row: &[TermId]) -> bool {
        self.owners.of_hash(hash(row)) == self.me
    }
}

pub(crate) enum Membership {
    /// The hash slots of the rows.
    Slots,
    Bits(RowBits),
    /// It does not tell. Either no row comes twice, or the repeats are dropped once all have come.
    Unchecked,
}

pub(crate) struct StoredTable {
    pub rows: MaybeCommon<RowSet>,
    pub membership: Membership,
    /// Whether a plan looks up whole rows. That needs their numbers, and so the slots.
    is_probed: bool,
    /// Whether it has all its rows, which are then of rank 0.
    pub is_complete: bool,
    pub spread: Option<Box<Spread>>,
    /// The last two ranks that brought rows. A worker is never more than one rank behind what it
    /// receives, so no lookup needs an older one.
    previous: RankStart,
    last: RankStart,
}

impl StoredTable {
    pub(super) fn new(arity: usize) -> StoredTable {
        StoredTable {
            rows: MaybeCommon::Own(RowSet::new(arity)),
            membership: Membership::Slots,
            is_probed: false,
            is_complete: false,
            spread: None,
            previous: RankStart::default(),
            last: RankStart::default(),
        }
    }

    /// False if it has no bits.
    #[inline(always)]
    pub fn has_bit_for(&self, row: &[TermId]) -> bool {
        matches!(&self.membership, Membership::Bits(bits) if bits.has(row))
    }

    /// For a table that checks its rows.
    pub fn contains(&self, row: &[TermId]) -> bool {
        self.has_bit_for(row) || self.rows.find(row).is_some()
    }

    /// Whether the row is new.
    #[inline(always)]
    pub fn insert(&mut self, row: &[TermId], known_hash: Option<u64>) -> bool {
        match &mut self.membership {
            // With the width known, comparing and copying need no loop.
            Membership::Slots => {
                let hash = known_hash.unwrap_or_else(|| hash(row));
                let inserted = match *row {
                    [only] => self.rows.insert(&[only], hash),
                    [first, second] => self.rows.insert(&[first, second], hash),
                    [first, second, third] => self.rows.insert(&[first, second, third], hash),
                    _ => self.rows.insert(row, hash),
                };
                return inserted.is_new;
            }
            Membership::Bits(bits) if bits.has(row) => return false,
            Membership::Bits(bits) => {
                self.rows.append(row);
                if bits.add(row, self.rows.len()).is_err() {
                    self.use_slots();
                }
            }
            Membership::Unchecked => self.rows.append(row),
        }
        true
    }

    /// Whether the table takes any row of this rank as new, and has some already.
    #[inline(always)]
    pub fn only_appends(&self, rank: Rank) -> bool {
        let has_rank =
            self.last.rank == rank && (1..RowSet::CAPACITY / 2).contains(&self.rows.len());
        has_rank && matches!(self.membership, Membership::Unchecked)
    }

    /// Whether the next row would make the slots grow.
    #[inline(always)]
    pub fn has_full_slots(&self) -> bool {
        self.rows.is_full() && matches!(self.membership, Membership::Slots)
    }

    /// Drops the slots for bits, if the rows are dense enough.
    pub fn try_bits(&mut self) -> bool {
        if self.is_probed || self.rows.len() == 0 {
            return false;
        }
        let Ok(bits) = RowBits::of(&self.rows) else {
            return false;
        };
        self.rows.freeze();
        self.membership = Membership::Bits(bits);
        true
    }

    /// Makes [`Self::has`] ready for good. No row may be there twice.
    pub fn keep_slots(&mut self) {
        self.is_probed = true;
        if !matches!(self.membership, Membership::Slots) {
            self.use_slots();
        }
    }

    #[cold]
    fn use_slots(&mut self) {
        self.membership = Membership::Slots;
        let rows = self.rows.len();
        self.rows.reserve(rows);
    }

    /// How many rows have at most this rank.
    #[inline]
    pub fn up_to(&self, rank: Rank) -> usize {
        if self.last.rank <= rank {
            self.rows.len()
        } else if self.previous.rank <= rank {
            self.last.row
        } else {
            self.previous.row
        }
    }

    #[inline]
    pub fn is_spread_at(&self, rank: Rank) -> bool {
        self.spread_at(rank).is_some()
    }

    /// `None` unless it is spread at this rank.
    #[inline]
    pub(super) fn spread_at(&self, rank: Rank) -> Option<&Spread> {
        let spread = self.spread.as_deref()?;
        (self.up_to(rank) >= spread.from).then_some(spread)
    }

    /// Whether a lookup at this rank finds the row among the first `visible`.
    #[inline(always)]
    pub fn has(&self, row: &[TermId], visible: usize, rank: Rank) -> bool {
        self.rows.find(row).is_some_and(|number| number < visible)
            && self.spread_at(rank).is_none_or(|spread| spread.is_own(row))
    }

    /// How many rows have a lower rank.
    #[inline]
    pub fn below(&self, rank: Rank) -> usize {
        rank.checked_sub(1).map_or(0, |lower| self.up_to(lower))
    }

    /// Whether the row that was just inserted is the first of its rank.
    #[inline]
    pub fn is_first_of(&self, rank: Rank) -> bool {
        self.last.rank != rank || self.rows.len() == 1
    }

    /// Notes that a rank begins with the row that was just inserted.
    pub fn begin(&mut self, rank: Rank) {
        self.previous = self.last;
        self.last = RankStart {
            rank,
            row: self.rows.len() - 1,
        };
    }
}
