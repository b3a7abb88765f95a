//! A worker's share of the atoms, in append-only hash tables.
//!
//! Rows are appended in rank order, so "of rank at most r" is a prefix of each table, and of each
//! group in each index. No row carries a timestamp.

mod hints;
mod index;
mod rows;
mod stamped;

use hashbrown::HashMap;
pub(crate) use hints::{free_slots, prefer_huge_pages, prefetch};
pub(crate) use index::{Columns, Group, Index};
pub(crate) use rows::{Rows, hash};
pub(crate) use stamped::Stamped;

use super::compile::{Program, TableId};
use crate::logic::Rank;

pub(crate) struct Table {
    pub rows: Rows,
    /// The last two ranks that brought rows, each with its first row. A worker is never more than
    /// one rank behind what it receives, so no lookup needs an older one.
    starts: [(Rank, usize); 2],
}

impl Table {
    /// How many rows have at most this rank.
    #[inline]
    pub fn up_to(&self, rank: Rank) -> usize {
        let [previous, last] = self.starts;
        if last.0 <= rank {
            self.rows.len()
        } else if previous.0 <= rank {
            last.1
        } else {
            previous.1
        }
    }

    /// Notes that the last row has this rank, and says whether it is the first that has.
    #[inline]
    pub fn stamp_last(&mut self, rank: Rank) -> bool {
        let first = self.starts[1].0 != rank || self.rows.len() == 1;
        if first {
            self.starts = [self.starts[1], (rank, self.rows.len() - 1)];
        }
        first
    }
}

pub(crate) struct Store {
    pub tables: Vec<Table>,
    /// Each is filled when it is first looked up, and catches up at each later lookup.
    pub indexes: Vec<Index>,
    known: HashMap<(TableId, Columns, Columns), usize>,
    pub stamped: Stamped,
}

impl Store {
    pub fn new(program: &Program) -> Store {
        let table = |arity: usize| Table {
            rows: Rows::new(arity, arity),
            starts: [(0, 0); 2],
        };
        let tables = program
            .tables
            .iter()
            .map(|spec| table(spec.arity))
            .collect();
        Store {
            tables,
            indexes: Vec::new(),
            known: HashMap::new(),
            stamped: Stamped::default(),
        }
    }

    /// The index from some columns to others. All plans that ask for it share it.
    pub fn index(&mut self, table: TableId, key: Columns, values: Columns) -> usize {
        *self
            .known
            .entry((table, key, values))
            .or_insert_with_key(|(_, key, values)| {
                self.indexes.push(Index::new(key.clone(), values.clone()));
                self.indexes.len() - 1
            })
    }
}
