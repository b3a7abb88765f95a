//! The atoms that the restricted triggers of one rank would output, each with its trigger's stamp.

use hashbrown::HashMap;

use super::Index;
use crate::dataflow::compile::TableId;
use crate::dataflow::id::Id;

#[derive(Default)]
pub(crate) struct Stamped {
    /// Rows that start with their stamp, in any order.
    tables: HashMap<TableId, Vec<Id>>,
    /// By the number of the index over the older atoms that has the same columns.
    indexes: HashMap<usize, Index>,
}

impl Stamped {
    pub fn push(&mut self, table: TableId, row: &[Id]) {
        self.tables.entry(table).or_default().extend_from_slice(row);
    }

    /// The twin of `older`, ordered by stamp. All rows must have arrived.
    #[inline]
    pub fn index(&mut self, number: usize, older: &Index, table: TableId, arity: usize) -> &Index {
        self.indexes.entry(number).or_insert_with(|| {
            let words = self.tables.get(&table).map_or(&[][..], Vec::as_slice);
            let mut order: Vec<(Id, u32)> =
                words.iter().step_by(1 + arity).copied().zip(0..).collect();
            // Each sender's rows ascend, and this sort merges such runs.
            order.sort_by_key(|&(stamp, _)| stamp);
            let mut index = older.emptied();
            index.extend(order.len(), |i| {
                (
                    order[i].0,
                    &words[order[i].1 as usize * (1 + arity) + 1..][..arity],
                )
            });
            index
        })
    }

    #[inline]
    pub fn values(&self, number: usize, entry: usize) -> &[Id] {
        self.indexes[&number].values(entry)
    }
}
