//! Sends the facts into the loop, each to the workers that keep it.

use timely::container::CapacityContainerBuilder;
use timely::dataflow::{InputHandle, Scope};

use super::ids::TableId;
use super::moment::{Moment, Phase, moment};
use super::operators::Shared;
use super::outbox::Outbox;
use super::parcel::{Parcel, Parcels};
use super::relation::Block;

/// With so many terms waiting, the loop gets a step, so that the input is never held twice.
const FULL: usize = 1 << 14;

pub(super) struct Feed<'s> {
    shared: &'s Shared,
    input: InputHandle<Moment, CapacityContainerBuilder<Parcel>>,
    outbox: Outbox,
    waiting: usize,
}

impl<'s> Feed<'s> {
    pub fn new(shared: &'s Shared) -> Self {
        Feed {
            shared,
            input: InputHandle::new(),
            outbox: Outbox::new(shared.peers),
            waiting: 0,
        }
    }

    pub fn stream<'scope>(&mut self, scope: Scope<'scope, Moment>) -> Parcels<'scope> {
        self.input.to_stream(scope)
    }

    pub fn push(&mut self, block: &Block) {
        let shared = self.shared;
        let arity = shared.program.table(TableId::of(block.predicate)).arity;
        for number in 0..block.rows {
            shared.send(block.predicate, block.row(number, arity), &mut self.outbox);
        }
        self.waiting += block.terms.len();
    }

    pub fn is_full(&self) -> bool {
        self.waiting > FULL
    }

    pub fn flush(&mut self) {
        self.outbox.flush(moment(0, Phase::DERIVED), |parcel| {
            self.input.send_batch(parcel)
        });
        self.waiting = 0;
    }

    /// Ends rank 0, after the atom that stands for empty bodies.
    pub fn close(mut self) {
        if self.shared.me == 0 {
            self.push(&Block {
                predicate: self.shared.program.truth,
                rows: 1,
                terms: Vec::new(),
            });
        }
        self.flush();
    }
}
