//! Passes each new atom on from its own table to its *followers*: its copies, its view and the
//! table of partners.
//!
//! So an atom that is derived a hundred times is still copied once. It goes on at the moment at
//! which it came, and a rank is complete only when all have arrived. So followers get it at its rank.
//!
//! A worker stops replicating a view when it has, or has sent, [`SPREAD_FROM`] of its rows. By the
//! end of that rank all workers have so many. Before that all have the same rows, so at each rank
//! they agree on whether the view is spread.

use hashbrown::HashMap;

use crate::dataflow::compile::{Placement, SPREAD_FROM, ViewSplit};
use crate::dataflow::ids::TableId;
use crate::dataflow::operators::sending::with_row;
use crate::dataflow::operators::shared::Shared;
use crate::dataflow::storage::{StoredTable, hash};
use crate::dataflow::terms::TermId;
use crate::dataflow::transport::{AtomMessage, Outbox};
use crate::logic::Predicate;

#[derive(Default)]
pub(super) struct Followers {
    /// The rows that this worker has replicated, for each view that may spread.
    sent: HashMap<TableId, usize>,
}

impl Followers {
    #[inline]
    pub fn send(
        &mut self,
        atom: AtomMessage,
        tables: &[StoredTable],
        shared: &Shared,
        outbox: &mut Outbox,
    ) {
        let home = shared.program.home(Predicate(atom.table.0));
        shared.send_to(&home.keepers[1..], atom.row, outbox);
        let is_replica = || shared.me > 0 && home.keepers[0].placement == Placement::Replicated;
        if let Some(split) = home.split.as_ref().filter(|_| !is_replica()) {
            self.send_to_view(split, atom.row, tables, shared, outbox);
        }
        if let Some(partners) = home.partners.as_ref().filter(|_| !is_replica()) {
            let table = shared.program.table_of_partners();
            for &(column, partner) in partners.of(atom.row).flatten() {
                let row = &[atom.row[column], partner];
                AtomMessage { table, row }.pack(outbox.to(shared.owners.of(row[0])));
            }
        }
    }

    /// Sends a row to the view of its constant, if there is one.
    #[inline(never)]
    fn send_to_view(
        &mut self,
        split: &ViewSplit,
        row: &[TermId],
        tables: &[StoredTable],
        shared: &Shared,
        outbox: &mut Outbox,
    ) {
        let Some(&view) = split.views.get(&row[split.column]) else {
            return;
        };
        let table = TableId::of(view);
        let rest = |column: usize| row[column + usize::from(column >= split.column)];
        with_row(row.len() - 1, rest, |row| {
            if shared.program.table(table).may_spread() {
                let sent = self.sent.entry(table).or_default();
                if tables[table.index()].rows.len().max(*sent) >= SPREAD_FROM {
                    // That is the worker that would start plans from it in any case.
                    let owner = shared.owners.of_hash(hash(row));
                    return AtomMessage { table, row }.pack(outbox.to(owner));
                }
                *sent += 1;
            }
            shared.send_to(&shared.program.home(view).keepers, row, outbox);
        });
    }
}
