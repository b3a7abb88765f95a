//! Applies the triggers that need no head check, once for each rule and key.
//!
//! A null is named by its trigger exactly: keys are stored, not hashed away. Nulls are numbered
//! when all triggers of the rank are in, so that their ids do not depend on timing.

use crate::dataflow::compile::Action;
use crate::dataflow::operators::shared::{SLICE, Shared};
use crate::dataflow::operators::slots::Slots;
use crate::dataflow::operators::triggers::{Queue, Triggers};
use crate::dataflow::transport::{Outbox, Word};
use crate::limits::StopReason;
use crate::logic::Rank;

pub(crate) struct Firing {
    /// The keys of all ranks so far.
    triggers: Triggers,
    /// Once a rank's new triggers are all in, those that have not been applied.
    ready: Queue,
    binding: Slots,
}

impl Firing {
    pub fn new(shared: &Shared) -> Firing {
        Firing {
            triggers: Triggers::new(shared, Action::Fire),
            ready: Queue::default(),
            binding: Slots::new(&shared.program),
        }
    }

    /// Whether all triggers that have come are applied.
    pub fn is_done(&self) -> bool {
        self.triggers.fresh() == 0 && self.ready.is_done()
    }

    pub fn receive(&mut self, triggers: &[Word], rank: Rank, shared: &Shared) {
        if shared.gives_up(rank) {
            return;
        }
        let new = self.triggers.receive(triggers, shared);
        if new == 0 {
            return;
        }
        // Each will give at least one new atom, and counts as one until it is applied.
        shared.governor.promise_facts(new as i64);
        if rank > shared.last_round() {
            shared.stop(StopReason::MaxRank, rank);
        } else {
            shared.governor.enforce_max_facts();
        }
    }

    /// All triggers of the rank must have come.
    pub fn apply_slice(&mut self, rank: Rank, shared: &Shared, atoms: &mut Outbox) {
        if shared.gives_up(rank) {
            *self = Firing::new(shared);
            return;
        }
        if self.ready.is_done() {
            let fresh = self.triggers.fresh() as i64;
            shared.governor.promise_facts(-fresh);
            self.ready = self.triggers.take_fresh(shared);
        }
        let mut fuel = SLICE;
        while fuel > 0
            && let Some(trigger) = self.ready.next(shared, &mut self.binding)
        {
            trigger.apply(rank, shared, &mut self.binding, atoms);
            fuel -= trigger.rule.outputs.len() as isize;
        }
        if self.ready.is_done() {
            self.ready = Queue::default();
        }
    }
}
