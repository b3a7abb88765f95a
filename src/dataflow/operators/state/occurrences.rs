//! Finds a worker's rows by the terms in them that a merge can replace.

use std::num::NonZeroUsize;
use std::ops::Range;

use crate::dataflow::ids::TableId;
use crate::dataflow::storage::{Store, TermMap};
use crate::dataflow::terms::TermId;
use crate::dataflow::values::Values;
use crate::limits::{Budget, Halt};

/// Building the index costs about as much as reading all rows this often.
const SCANS_BEFORE_INDEX: usize = 8;

/// Rows are only noted as they come, and read at the next merge. A chase without one pays nothing.
#[derive(Default)]
pub(super) struct RowsByTerm {
    unread: Vec<(TableId, Range<usize>)>,
    scans: usize,
    /// For each term, its last entry.
    last: TermMap<Option<EntryNumber>>,
    entries: Vec<TermEntry>,
}

#[derive(Clone, Copy)]
struct TermEntry {
    table: TableId,
    row: u32,
    /// Of the same term.
    previous: Option<EntryNumber>,
}

/// From 1.
type EntryNumber = NonZeroUsize;

impl RowsByTerm {
    pub fn note(&mut self, table: TableId, rows: Range<usize>) {
        self.unread.push((table, rows));
    }

    /// Calls `each` once with each row that has one of these terms, which have just given way.
    /// It may also get rows that were stale before.
    pub fn with_stale_terms(
        &mut self,
        terms: &[TermId],
        (store, values): (&Store, &Values),
        budget: &mut Budget,
        mut each: impl FnMut(TableId, &[TermId]),
    ) -> Result<(), Halt> {
        if self.scans < SCANS_BEFORE_INDEX {
            self.scans += 1;
            for (table, numbers) in &self.unread {
                let rows = &store.table(*table).rows;
                for row in numbers.clone().map(|number| rows.row(number)) {
                    budget.spend(1)?;
                    if store.merges.is_stale_row(row) {
                        each(*table, row);
                    }
                }
            }
            return Ok(());
        }
        self.catch_up(store, values, budget)?;
        for &term in terms {
            let mut last = None;
            for place @ (table, number) in self.of(term) {
                budget.spend(1)?;
                let row = store.table(table).rows.row(number);
                let first_stale = row.iter().find(|&&it| store.merges.is_stale(it));
                if first_stale == Some(&term) && last.replace(place) != Some(place) {
                    each(table, row);
                }
            }
        }
        Ok(())
    }

    fn catch_up(
        &mut self,
        store: &Store,
        values: &Values,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        for (table, rows) in self.unread.drain(..) {
            for row in rows {
                budget.spend(1)?;
                let terms = store.table(table).rows.row(row).iter();
                for &term in terms.filter(|&&term| values.may_give_way(term)) {
                    let number = EntryNumber::new(self.entries.len() + 1);
                    self.entries.push(TermEntry {
                        table,
                        row: row as u32,
                        previous: std::mem::replace(self.last.get_mut(term), number),
                    });
                }
            }
        }
        Ok(())
    }

    /// The tables and numbers of the rows with a term.
    fn of(&self, term: TermId) -> impl Iterator<Item = (TableId, usize)> {
        let entry = |number: Option<EntryNumber>| Some(self.entries[number?.get() - 1]);
        let entries = std::iter::successors(entry(self.last.get(term)), move |later| {
            entry(later.previous)
        });
        entries.map(|entry| (entry.table, entry.row as usize))
    }
}
