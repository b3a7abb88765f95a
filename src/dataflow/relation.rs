//! The atoms of one predicate, as they enter the loop and as they leave it.

use serde::{Deserialize, Serialize};

use super::terms::TermId;
use crate::logic::{Predicate, Rank};

/// Input rows of one predicate, at whichever worker read them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Block {
    pub predicate: Predicate,
    /// Nullary rows have no terms, so they are counted.
    pub rows: usize,
    /// Row after row.
    pub terms: Vec<TermId>,
}

impl Block {
    #[inline]
    pub fn row(&self, number: usize, arity: usize) -> &[TermId] {
        &self.terms[number * arity..][..arity]
    }
}

/// One worker's atoms of one predicate, in rank order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Relation {
    arity: usize,
    terms: Vec<TermId>,
    /// One for each rank that has rows.
    ends: Vec<RankEnd>,
}

/// The rows before `end` have at most this rank.
#[derive(Clone, Copy, Debug)]
struct RankEnd {
    rank: Rank,
    end: usize,
}

impl Relation {
    pub fn new(arity: usize) -> Relation {
        Relation::unranked(arity, Vec::new())
    }

    /// Its rows count only once [`Self::end_rank`] has given them their ranks.
    pub(super) fn unranked(arity: usize, terms: Vec<TermId>) -> Relation {
        Relation {
            arity,
            terms,
            ends: Vec::new(),
        }
    }

    /// Gives this rank to the rows before `end` that have none. Ranks must ascend.
    pub(super) fn end_rank(&mut self, rank: Rank, end: usize) {
        match self.ends.last_mut() {
            Some(last) if last.rank == rank => last.end = end,
            _ => self.ends.push(RankEnd { rank, end }),
        }
    }

    /// Ranks must ascend.
    pub fn push(&mut self, row: impl Iterator<Item = TermId>, rank: Rank) {
        self.terms.extend(row);
        self.end_rank(rank, self.len() + 1);
    }

    pub fn arity(&self) -> usize {
        self.arity
    }

    pub fn len(&self) -> usize {
        self.ends.last().map_or(0, |last| last.end)
    }

    #[inline]
    pub fn row(&self, number: usize) -> &[TermId] {
        &self.terms[number * self.arity..][..self.arity]
    }

    /// The terms of these rows, one row after another.
    pub fn rows(&self, numbers: std::ops::Range<usize>) -> &[TermId] {
        &self.terms[numbers.start * self.arity..numbers.end * self.arity]
    }

    pub fn rank(&self, number: usize) -> Rank {
        self.ends[self.ends.partition_point(|rank| rank.end <= number)].rank
    }

    /// Adds this relation's rows to the counts of their ranks.
    pub(super) fn count_into(&self, counts: &mut Vec<u64>) {
        let mut start = 0;
        for &RankEnd { rank, end } in &self.ends {
            counts.resize(counts.len().max(rank as usize + 1), 0);
            counts[rank as usize] += (end - start) as u64;
            start = end;
        }
    }

    /// Keeps only the first `ranks` ranks.
    pub(super) fn truncate(&mut self, ranks: usize) {
        self.ends.retain(|end| (end.rank as usize) < ranks);
    }
}
