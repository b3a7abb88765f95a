//! The small given tables that every worker needs whole. The workers of a process keep them once.
//!
//! Each worker adds the rows that it has read. Once rank 0 is complete nothing changes them, and
//! whoever first needs a table or one of its indexes makes it for all.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use hashbrown::HashMap;

use super::index::Index;
use super::rows::RowSet;
use crate::dataflow::ids::{Columns, TableId};
use crate::dataflow::relation::Block;

/// A worker's own, or one that it only reads.
pub(crate) enum MaybeCommon<T> {
    Own(T),
    Common(Arc<T>),
}

impl<T> Deref for MaybeCommon<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        match self {
            MaybeCommon::Own(own) => own,
            MaybeCommon::Common(common) => common,
        }
    }
}

impl<T> DerefMut for MaybeCommon<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        match self {
            MaybeCommon::Own(own) => own,
            MaybeCommon::Common(_) => unreachable!("what is common is complete"),
        }
    }
}

impl<T: Clone> MaybeCommon<T> {
    pub fn into_own(self) -> T {
        match self {
            MaybeCommon::Own(own) => own,
            MaybeCommon::Common(common) => Arc::unwrap_or_clone(common),
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct CommonTables {
    arrived: Mutex<HashMap<TableId, Vec<Block>>>,
    tables: MadeOnce<TableId, RowSet>,
    /// By table, key and values.
    indexes: MadeOnce<(TableId, Columns, Columns), Index>,
}

impl CommonTables {
    pub fn add(&self, block: Block) {
        let table = TableId::of(block.predicate);
        lock(&self.arrived).entry(table).or_default().push(block);
    }

    /// All blocks must have been added.
    pub fn rows(&self, table: TableId, arity: usize) -> Arc<RowSet> {
        self.tables.get(table, || {
            let blocks = lock(&self.arrived).remove(&table).unwrap_or_default();
            let mut rows = RowSet::new(arity);
            rows.reserve_words(blocks.iter().map(|block| block.rows).sum());
            for block in blocks {
                for number in 0..block.rows {
                    rows.append(block.row(number, arity));
                }
            }
            rows.dedup();
            rows
        })
    }

    /// One with the columns of `empty`, which covers all rows.
    pub(super) fn index(&self, table: TableId, empty: &Index, rows: &RowSet) -> Arc<Index> {
        let (key, values) = empty.columns();
        self.indexes.get((table, key, values), || {
            let mut index = empty.clone();
            if !index.try_dense(rows) {
                index.extend(rows.len(), |number| (number as u32, rows.row(number)));
            }
            index
        })
    }
}

/// Workers that ask for different values make them at the same time.
#[derive(Debug)]
struct MadeOnce<K, V>(Mutex<HashMap<K, Arc<OnceLock<Arc<V>>>>>);

impl<K, V> Default for MadeOnce<K, V> {
    fn default() -> Self {
        MadeOnce(Mutex::default())
    }
}

impl<K: Eq + std::hash::Hash, V> MadeOnce<K, V> {
    fn get(&self, key: K, make: impl FnOnce() -> V) -> Arc<V> {
        let place = lock(&self.0).entry(key).or_default().clone();
        place.get_or_init(|| Arc::new(make())).clone()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
