//! Sends the input into the loop at its ranks, each atom to the workers that keep it.

use std::cmp::Reverse;

use timely::container::CapacityContainerBuilder;
use timely::dataflow::operators::Probe;
use timely::dataflow::{InputHandle, ProbeHandle, Scope};

use super::ids::TableId;
use super::operators::{Layers, WorkerState};
use super::relation::Block;
use super::transport::{Moment, Outbox, Parcel, Parcels, Phase, moment};
use crate::logic::Rank;

/// With so many terms waiting, the loop gets a step, so that the input is never held twice.
const FULL: usize = 1 << 14;

pub(super) struct Feed<'s> {
    state: &'s WorkerState,
    /// Closed after this worker's last block.
    input: Option<InputHandle<Moment, CapacityContainerBuilder<Parcel>>>,
    outbox: Outbox,
    waiting: usize,
    /// Tells which ranks are complete.
    completed: ProbeHandle<Moment>,
}

impl<'s> Feed<'s> {
    pub fn new(state: &'s WorkerState) -> Self {
        Feed {
            state,
            input: None,
            outbox: Outbox::new(state.shared.peers),
            waiting: 0,
            completed: ProbeHandle::new(),
        }
    }

    pub fn stream<'scope>(
        &mut self,
        scope: Scope<'scope, Moment>,
        ranks: &Layers<'scope>,
    ) -> Parcels<'scope> {
        if self.state.shared.program.has_late_input {
            ranks.clone().probe_with(&self.completed);
        }
        self.input.insert(InputHandle::new()).to_stream(scope)
    }

    pub fn push(&mut self, block: Block) {
        let shared = &self.state.shared;
        if shared.is_common(TableId::of(block.predicate)) {
            shared.program.common.add(block);
        } else if block.rank == 0 {
            self.route(&block);
        } else {
            self.state.later.borrow_mut().push(block);
        }
    }

    fn route(&mut self, block: &Block) {
        self.state.shared.send_block(block, &mut self.outbox);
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
        if self.state.shared.me == 0 {
            self.route(&Block::single(self.state.shared.program.truth, Vec::new()));
        }
        self.state
            .later
            .borrow_mut()
            .sort_by_key(|block| Reverse(block.rank));
        self.flush_and_advance();
    }

    /// After a pause, in place of rank 0. The atoms of `round` are in their tables, but the
    /// arrangement emits a rank only if it has received something of it.
    pub fn resume(&mut self, round: Rank) {
        if let Some(input) = &mut self.input {
            input.advance_to(moment(round, Phase::DERIVED));
        }
        self.state
            .distinct
            .send_again(&self.state.shared, &mut self.outbox);
        self.flush_and_advance();
    }

    /// Sends some of the next rank, if all before it are complete. Tables take rows in rank order.
    pub fn send_next_rank(&mut self) {
        let Some(rank) = self.state.next_input_rank() else {
            return;
        };
        if self.completed.less_equal(&moment(rank - 1, Phase::SEALED)) {
            return;
        }
        if self.state.shared.program.pace.is_paused_in(rank - 1) {
            self.input = None;
            return;
        }
        while !self.is_full()
            && let Some(block) = self.state.next_input(rank)
        {
            self.route(&block);
        }
        self.flush_and_advance();
    }

    fn flush_and_advance(&mut self) {
        self.flush();
        match (&mut self.input, self.state.next_input_rank()) {
            (Some(input), Some(next)) => input.advance_to(moment(next, Phase::DERIVED)),
            _ => self.input = None,
        }
    }
}
