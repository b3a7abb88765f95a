//! Rows with ranks, which follow from counting their derivations.
//!
//! A row's rank is the least at which it has a derivation. But a count is to be believed only once
//! the commit has come to its rank: until then it may rest on atoms that are about to go, the row
//! itself among them. So a change of a count only makes the row *due* at that rank, and
//! [`RankedRows::review`] decides when the rank's turn comes.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};

use super::row::Edit;
use crate::dataflow::storage::{RowSet, hash};
use crate::dataflow::terms::TermId;
use crate::limits::StopReason;
use crate::logic::Rank;

/// The rank of a row that is not there. It is above all others, so that `max` passes it on.
pub(super) const ABSENT: Rank = Rank::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct RankChange {
    pub before: Rank,
    pub after: Rank,
}

impl RankChange {
    #[inline]
    pub fn map(self, image: impl Fn(Rank) -> Rank) -> RankChange {
        RankChange {
            before: image(self.before),
            after: image(self.after),
        }
    }

    /// As the loss of one rank and the gain of another.
    #[inline]
    pub fn edits(self) -> impl Iterator<Item = (Rank, Edit)> {
        let both = [(self.before, Edit::Remove), (self.after, Edit::Insert)];
        both.into_iter().filter(|&(rank, _)| rank != ABSENT)
    }
}

/// So many derivations give this rank. With none, the place is free.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Support {
    rank: Rank,
    count: i32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct RowState {
    /// As of the last review.
    rank: Rank,
    supports: [Support; 2],
}

const STATE_WORDS: usize = size_of::<RowState>() / size_of::<u32>();

/// What a review has found.
pub(super) struct Review {
    pub moved: Option<RankChange>,
    /// The rank at which the row must be reviewed again.
    pub due: Option<Rank>,
}

pub(super) struct RankedRows {
    rows: RowSet,
    /// The supports that have no place in their row's state.
    spilled: BTreeMap<(u32, Rank), i32>,
    /// The rows that have a rank.
    present: usize,
}

impl RankedRows {
    pub fn new(width: usize) -> RankedRows {
        RankedRows {
            rows: RowSet::with_payload(width, STATE_WORDS),
            spilled: BTreeMap::new(),
            present: 0,
        }
    }

    /// Absent rows included.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn absent(&self) -> usize {
        self.len() - self.present
    }

    #[inline]
    pub fn row(&self, number: usize) -> &[TermId] {
        self.rows.row(number)
    }

    #[inline]
    pub fn rank(&self, number: usize) -> Rank {
        self.state(number).rank
    }

    #[inline]
    pub fn prefetch(&self, hash: u64) {
        self.rows.prefetch(hash);
    }

    #[inline]
    pub fn prefetch_row(&self, hash: u64) {
        self.rows.prefetch_row(hash);
    }

    /// The row's number. A new one is the last, and absent.
    #[inline]
    pub fn enter(&mut self, row: &[TermId], hash: u64) -> Result<usize, StopReason> {
        let inserted = self.rows.insert(row, hash);
        if inserted.is_new {
            self.state_mut(inserted.number).rank = ABSENT;
        }
        if self.len() >= RowSet::CAPACITY {
            return Err(StopReason::Capacity);
        }
        Ok(inserted.number)
    }

    #[inline]
    pub fn is_supported(&self, number: usize, rank: Rank) -> bool {
        self.place_of(number, rank).is_some() || self.spilled.contains_key(&(number as u32, rank))
    }

    /// Counts a derivation more or less. Returns whether that makes the row due at `rank`.
    #[inline]
    pub fn count(&mut self, number: usize, rank: Rank, edit: Edit) -> Result<bool, StopReason> {
        let change = if edit == Edit::Insert { 1 } else { -1 };
        let count = self.count_mut(number, rank);
        let before = *count;
        *count = before.checked_add(change).ok_or(StopReason::Capacity)?;
        let is_gone = *count == 0;
        if is_gone {
            self.spilled.remove(&(number as u32, rank));
        }
        // A row with a lower rank looks at this count if it loses that rank.
        Ok((before == 0 || is_gone) && rank <= self.rank(number))
    }

    /// Its counts up to `rank` must be final, and it must have been reviewed wherever it was due.
    #[inline]
    pub fn review(&mut self, number: usize, rank: Rank) -> Review {
        let before = self.rank(number);
        let mut after = before;
        if before >= rank && self.is_supported(number, rank) {
            after = rank;
        } else if before == rank {
            after = ABSENT;
        }
        self.state_mut(number).rank = after;
        self.present += usize::from(after != ABSENT);
        self.present -= usize::from(before != ABSENT);
        Review {
            moved: (after != before).then_some(RankChange { before, after }),
            due: (after == ABSENT)
                .then(|| self.next_support(number, rank))
                .flatten(),
        }
    }

    /// Forgets the absent rows, and numbers the others anew. Between commits those have no support.
    pub fn compact(&mut self) {
        let old = std::mem::replace(self, RankedRows::new(self.rows.key_length()));
        self.rows.reserve(old.present);
        self.present = old.present;
        let mut spilled = old.spilled.iter().peekable();
        for number in (0..old.len()).filter(|&number| old.rank(number) != ABSENT) {
            let row = old.row(number);
            let new = self.rows.insert(row, hash(row)).number;
            *self.state_mut(new) = *old.state(number);
            while let Some((&(_, rank), &count)) =
                spilled.next_if(|((of, _), _)| *of as usize == number)
            {
                self.spilled.insert((new as u32, rank), count);
            }
        }
    }

    fn next_support(&self, number: usize, rank: Rank) -> Option<Rank> {
        let supports = self.state(number).supports.into_iter();
        let later = supports.filter(|support| support.count != 0 && support.rank > rank);
        let mut spilled = self
            .spilled
            .range((number as u32, rank + 1)..=(number as u32, ABSENT));
        let spilled = spilled.next().map(|(&(_, rank), _)| rank);
        later.map(|support| support.rank).chain(spilled).min()
    }

    #[inline]
    fn place_of(&self, number: usize, rank: Rank) -> Option<usize> {
        let mut supports = self.state(number).supports.iter();
        supports.position(|support| support.rank == rank && support.count != 0)
    }

    #[inline]
    fn count_mut(&mut self, number: usize, rank: Rank) -> &mut i32 {
        let key = (number as u32, rank);
        let place = self.place_of(number, rank).or_else(|| {
            let mut supports = self.state(number).supports.iter();
            let free = supports.position(|support| support.count == 0)?;
            // Rows are mostly new, and then come after all that have spilled.
            let last = self.spilled.last_key_value();
            let is_spilled =
                last.is_some_and(|(last, _)| key <= *last) && self.spilled.contains_key(&key);
            (!is_spilled).then_some(free)
        });
        match place {
            Some(place) => {
                let support = &mut self.state_mut(number).supports[place];
                support.rank = rank;
                &mut support.count
            }
            None => self.spilled.entry(key).or_default(),
        }
    }

    #[inline]
    fn state(&self, number: usize) -> &RowState {
        &bytemuck::cast_slice(self.rows.payload(number))[0]
    }

    #[inline]
    fn state_mut(&mut self, number: usize) -> &mut RowState {
        &mut bytemuck::cast_slice_mut(self.rows.payload_mut(number))[0]
    }
}
