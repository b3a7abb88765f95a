//! Sends the input into the loop at its ranks, each atom to the workers that keep it.

use std::cmp::Reverse;

use timely::container::CapacityContainerBuilder;
use timely::dataflow::operators::Probe;
use timely::dataflow::{InputHandle, ProbeHandle, Scope};

use super::ids::TableId;
use super::operators::{Layers, Shared};
use super::relation::Block;
use super::transport::{Moment, Outbox, Parcel, Parcels, Phase, moment};

/// With so many terms waiting, the loop gets a step, so that the input is never held twice.
const FULL: usize = 1 << 14;

pub(super) struct Feed<'s> {
    shared: &'s Shared,
    /// Closed after this worker's last block.
    input: Option<InputHandle<Moment, CapacityContainerBuilder<Parcel>>>,
    outbox: Outbox,
    waiting: usize,
    /// The blocks of ranks above 0. Once all are there, the next is the last.
    later: Vec<Block>,
    /// Tells which ranks are complete.
    completed: ProbeHandle<Moment>,
}

impl<'s> Feed<'s> {
    pub fn new(shared: &'s Shared) -> Self {
        Feed {
            shared,
            input: None,
            outbox: Outbox::new(shared.peers),
            waiting: 0,
            later: Vec::new(),
            completed: ProbeHandle::new(),
        }
    }

    pub fn stream<'scope>(
        &mut self,
        scope: Scope<'scope, Moment>,
        ranks: &Layers<'scope>,
    ) -> Parcels<'scope> {
        if self.shared.program.has_late_input {
            ranks.clone().probe_with(&self.completed);
        }
        self.input.insert(InputHandle::new()).to_stream(scope)
    }

    pub fn push(&mut self, block: Block) {
        if block.rank == 0 {
            self.route(&block);
        } else {
            self.later.push(block);
        }
    }

    fn route(&mut self, block: &Block) {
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
        if let Some(input) = &mut self.input {
            let time = *input.time();
            self.outbox.flush(time, |parcel| input.send_batch(parcel));
        }
        self.waiting = 0;
    }

    /// After the atom that stands for empty bodies.
    pub fn end_rank_zero(&mut self) {
        if self.shared.me == 0 {
            self.route(&Block::single(self.shared.program.truth, Vec::new()));
        }
        self.later.sort_by_key(|block| Reverse(block.rank));
        self.flush_and_advance();
    }

    /// Sends some of the next rank, if all before it are complete. Tables take rows in rank order.
    pub fn send_next_rank(&mut self) {
        let Some(rank) = self.later.last().map(|block| block.rank) else {
            return;
        };
        if self.completed.less_equal(&moment(rank - 1, Phase::SEALED)) {
            return;
        }
        if self.shared.gives_up(rank) {
            self.later.clear();
        }
        while !self.is_full()
            && let Some(block) = self.later.pop_if(|block| block.rank == rank)
        {
            self.route(&block);
        }
        self.flush_and_advance();
    }

    fn flush_and_advance(&mut self) {
        self.flush();
        match (&mut self.input, self.later.last()) {
            (Some(input), Some(next)) => input.advance_to(moment(next.rank, Phase::DERIVED)),
            _ => self.input = None,
        }
    }
}
