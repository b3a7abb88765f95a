//! Passes each new atom on from its own table to its *followers*: its copies and its view.
//!
//! So an atom that is derived a hundred times is still copied once. It goes on at the moment at
//! which it came, and a rank is complete only when all have arrived. So followers get it at its rank.
//!
//! A worker stops replicating a view when it has, or has sent, [`SPREAD_FROM`] of its rows. By the
//! end of that rank all workers have so many. Before that all have the same rows, so at each rank
//! they agree on whether the view is spread.

use std::rc::Rc;

use hashbrown::HashMap;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::operate::FrontierInterest;

use super::distinct::Distinct;
use super::ports::{Hold, ParcelInput, ParcelOutput};
use super::sending::with_row;
use super::shared::Shared;
use crate::dataflow::compile::{Placement, SPREAD_FROM, ViewSplit};
use crate::dataflow::ids::TableId;
use crate::dataflow::messages::{AtomMessage, Unpacker, Word};
use crate::dataflow::outbox::Outbox;
use crate::dataflow::parcel::{Parcels, delivered};
use crate::dataflow::storage::hash;
use crate::dataflow::terms::TermId;
use crate::logic::Predicate;

pub(super) fn forward<'scope>(atoms: Parcels<'scope>, distinct: &Rc<Distinct>) -> Parcels<'scope> {
    let mut builder = OperatorBuilder::new("Forward".to_owned(), atoms.scope());
    let input = builder.new_input(atoms, delivered());
    builder.set_notify_for(0, FrontierInterest::Never);
    let (output, forwarded) = builder.new_output();
    let mut forward = Forward {
        distinct: distinct.clone(),
        input,
        output,
        outbox: Outbox::new(distinct.shared.peers),
        views: ViewRows::default(),
    };
    builder.build(move |_| move |_| forward.schedule());
    forwarded
}

struct Forward {
    distinct: Rc<Distinct>,
    input: ParcelInput,
    output: ParcelOutput,
    outbox: Outbox,
    views: ViewRows,
}

impl Forward {
    fn schedule(&mut self) {
        let shared = &*self.distinct.shared;
        self.input.for_each(|capability, parcel| {
            let mut is_first = true;
            self.distinct.receive(parcel, |atom| {
                // The arrangement may only emit a rank of which it has received something.
                if std::mem::take(&mut is_first) {
                    atom.pack(self.outbox.to(shared.me));
                }
                let home = shared.program.home(Predicate(atom.table.0));
                shared.send_to(&home.keepers[1..], atom.row, &mut self.outbox);
                if let Some(split) = &home.split
                    && (shared.me == 0 || home.keepers[0].placement != Placement::Replicated)
                {
                    self.views.add(split, atom.row);
                }
            });
            self.views.send(shared, &mut self.outbox);
            let mut hold = Hold::default();
            hold.retain(&capability, &self.output);
            hold.send(&mut self.outbox, &mut self.output, parcel.time);
        });
    }
}

/// The rows for views. They wait until the store can be read again.
#[derive(Default)]
struct ViewRows {
    waiting: Vec<Word>,
    /// For each view that may spread.
    sent: HashMap<TableId, usize>,
}

impl ViewRows {
    #[inline(never)]
    fn add(&mut self, split: &ViewSplit, row: &[TermId]) {
        if let Some(&view) = split.views.get(&row[split.column]) {
            let table = TableId::of(view);
            let rest = |column: usize| row[column + usize::from(column >= split.column)];
            with_row(row.len() - 1, rest, |row| {
                AtomMessage { table, row }.pack(&mut self.waiting)
            });
        }
    }

    fn send(&mut self, shared: &Shared, outbox: &mut Outbox) {
        let store = shared.store.borrow();
        let mut unread = Unpacker::new(&self.waiting);
        while !unread.is_empty() {
            let atom = AtomMessage::unpack(&mut unread, &shared.program);
            if shared.program.table(atom.table).may_spread() {
                let sent = self.sent.entry(atom.table).or_default();
                if store.table(atom.table).rows.len().max(*sent) >= SPREAD_FROM {
                    // That is the worker that would start plans from it in any case.
                    atom.pack(outbox.to(shared.owners.of_hash(hash(atom.row))));
                    continue;
                }
                *sent += 1;
            }
            let home = shared.program.home(Predicate(atom.table.0));
            shared.send_to(&home.keepers, atom.row, outbox);
        }
        self.waiting.clear();
    }
}
