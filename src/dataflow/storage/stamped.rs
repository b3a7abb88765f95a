//! The atoms that the restricted triggers of one rank would output, each with its trigger's stamp.

use hashbrown::HashMap;

use super::index::Index;
use crate::dataflow::ids::{IndexId, Stamp, TableId};
use crate::dataflow::terms::TermId;

/// Filled first, then looked up, and dropped with its rank.
#[derive(Default)]
pub(crate) struct Stamped {
    tables: HashMap<TableId, StampedRows>,
    /// By the index over the older atoms that has the same columns.
    twins: HashMap<IndexId, Index>,
}

/// In the order of their arrival.
#[derive(Default)]
struct StampedRows {
    stamps: Vec<Stamp>,
    terms: Vec<TermId>,
}

impl StampedRows {
    /// Adds the rows in the order of their stamps.
    fn fill(&self, index: &mut Index, arity: usize) {
        let mut order: Vec<(Stamp, u32)> = self.stamps.iter().copied().zip(0..).collect();
        // Each sender's rows ascend, and this sort merges such runs.
        order.sort_by_key(|&(stamp, _)| stamp);
        index.extend(order.len(), |place| {
            let (stamp, row) = order[place];
            (stamp.0, &self.terms[row as usize * arity..][..arity])
        });
    }
}

impl Stamped {
    #[inline]
    pub fn push(&mut self, table: TableId, stamp: Stamp, row: &[TermId]) {
        let rows = self.tables.entry(table).or_default();
        rows.stamps.push(stamp);
        for &term in row {
            rows.terms.push(term);
        }
    }

    /// The twin of `older`, in which the order of an entry is its stamp. All rows must have arrived.
    #[inline]
    pub(super) fn twin(
        &mut self,
        id: IndexId,
        older: &Index,
        table: TableId,
        arity: usize,
    ) -> &Index {
        self.twins.entry(id).or_insert_with(|| {
            let mut twin = older.twin();
            if let Some(rows) = self.tables.get(&table) {
                rows.fill(&mut twin, arity);
            }
            twin
        })
    }

    /// Of an entry that a lookup in the twin has found.
    #[inline]
    pub fn values(&self, index: IndexId, entry: usize) -> &[TermId] {
        self.twins[&index].values(entry)
    }
}
