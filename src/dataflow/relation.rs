//! The atoms of one predicate, as they enter the loop and as they leave it.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::terms::TermId;
use crate::logic::{Predicate, Rank};

/// The most rows in a block that is made here.
const BLOCK_ROWS: usize = 1 << 12;

/// Input rows of one predicate, at whichever worker read them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Block {
    pub predicate: Predicate,
    /// At which they enter the loop. Only the atoms of lower strata come later than 0.
    pub rank: Rank,
    /// Nullary rows have no terms, so they are counted.
    pub rows: usize,
    /// Row after row.
    pub terms: Vec<TermId>,
}

impl Block {
    /// One atom of rank 0.
    pub fn single(predicate: Predicate, terms: Vec<TermId>) -> Block {
        Block {
            predicate,
            rank: 0,
            rows: 1,
            terms,
        }
    }

    /// Adds a row to the last of `blocks`, or to a new one if it does not belong there.
    #[inline]
    pub fn append(
        blocks: &mut Vec<Block>,
        predicate: Predicate,
        rank: Rank,
        row: impl Iterator<Item = TermId>,
    ) {
        match blocks.last_mut() {
            Some(last)
                if (last.predicate, last.rank) == (predicate, rank) && last.rows < BLOCK_ROWS =>
            {
                last.rows += 1;
                last.terms.extend(row);
            }
            _ => blocks.push(Block {
                rank,
                ..Block::single(predicate, row.collect())
            }),
        }
    }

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

    /// For one that has only its ranks so far.
    pub(super) fn set_terms(&mut self, terms: Vec<TermId>) {
        self.terms = terms;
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

    /// Ranks must ascend.
    pub fn extend(&mut self, block: &Block) {
        self.terms.extend_from_slice(&block.terms);
        if block.rows > 0 {
            self.end_rank(block.rank, self.len() + block.rows);
        }
    }

    /// Gives each row the image of its rank. That must keep the ranks apart, and in order.
    pub(super) fn map_ranks(&mut self, image: impl Fn(Rank) -> Rank) {
        for end in &mut self.ends {
            end.rank = image(end.rank);
        }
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

    pub fn rows(&self) -> impl Iterator<Item = &[TermId]> {
        (0..self.len()).map(|number| self.row(number))
    }

    /// Each rank that has rows, with their numbers.
    pub fn ranks(&self) -> impl Iterator<Item = (Rank, Range<usize>)> {
        let starts = [0].into_iter().chain(self.ends.iter().map(|last| last.end));
        starts
            .zip(&self.ends)
            .map(|(start, last)| (last.rank, start..last.end))
    }

    /// The numbers of the rows that have at least this rank.
    pub fn rows_from(&self, rank: Rank) -> Range<usize> {
        let lower = self.ends.iter().take_while(|end| end.rank < rank).last();
        lower.map_or(0, |lower| lower.end)..self.len()
    }

    /// Copies of all rows, to enter a loop at their ranks.
    pub fn blocks(&self, predicate: Predicate) -> impl Iterator<Item = Block> {
        self.ranks().flat_map(move |(rank, rows)| {
            rows.clone().step_by(BLOCK_ROWS).map(move |start| {
                let end = rows.end.min(start + BLOCK_ROWS);
                Block {
                    predicate,
                    rank,
                    rows: end - start,
                    terms: self.terms[start * self.arity..end * self.arity].to_vec(),
                }
            })
        })
    }

    pub fn rank(&self, number: usize) -> Rank {
        self.ends[self.ends.partition_point(|rank| rank.end <= number)].rank
    }

    /// Keeps at most so many rows, and frees the others.
    pub(super) fn keep_first(&mut self, rows: usize) {
        let ranks = self.ends.partition_point(|rank| rank.end < rows);
        self.ends.truncate(ranks + 1);
        if let Some(last) = self.ends.last_mut() {
            last.end = last.end.min(rows);
        }
        self.terms.truncate(self.len() * self.arity);
        self.terms.shrink_to_fit();
    }

    /// Keeps only the first `ranks` ranks.
    pub fn truncate(&mut self, ranks: usize) {
        self.ends.retain(|end| (end.rank as usize) < ranks);
    }
}
