//! Lets the workers of a process rehash their shares of a table at the same time.
//!
//! The shares fill up a few ranks apart. If each were rehashed only when full, all workers would
//! wait for each of them in turn. No result depends on when a table grows.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::store::Store;
use crate::dataflow::ids::TableId;

/// The last table that a worker found full, above the number of rows that it held.
#[derive(Debug, Default)]
pub(crate) struct Growth(AtomicU64);

impl Growth {
    pub fn announce(&self, table: TableId, rows: usize) {
        self.0.store(pack(table, rows), Relaxed);
    }

    pub fn is_announced(&self, table: TableId, rows: usize) -> bool {
        self.0.load(Relaxed) == pack(table, rows)
    }

    pub fn follow(&self, store: &mut Store) {
        let announced = self.0.load(Relaxed);
        let table = TableId((announced >> 32) as u32);
        let rows = announced as u32 as usize;
        if rows > 0 {
            store.tables[table.index()].rows.grow_like(rows);
        }
    }
}

fn pack(table: TableId, rows: usize) -> u64 {
    u64::from(table.0) << 32 | rows as u64
}
