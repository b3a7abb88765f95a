//! Applies the triggers that need no head check, once for each rule and key.
//!
//! A null is named by its trigger exactly: keys are stored, not hashed away. Nulls are numbered
//! when all triggers of the rank are in, so that their ids do not depend on timing.

use std::rc::Rc;

use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::frontier::MutableAntichain;
use timely::scheduling::Activator;

use super::ports::{Hold, ParcelInput, ParcelOutput};
use super::shared::{SLICE, Shared};
use super::slots::Slots;
use super::triggers::{Queue, Triggers};
use crate::dataflow::transport::{Moment, Outbox, Parcels, delivered, rank_of};
use crate::limits::StopReason;
use crate::logic::Rank;

pub(crate) fn fire<'scope>(triggers: Parcels<'scope>, shared: &Rc<Shared>) -> Parcels<'scope> {
    let scope = triggers.scope();
    let mut builder = OperatorBuilder::new("Fire".to_owned(), scope);
    let input = builder.new_input(triggers, delivered());
    let (output, atoms) = builder.new_output();
    let mut fire = Fire {
        shared: shared.clone(),
        activator: scope.activator_for(builder.operator_info().address),
        input,
        output,
        hold: Hold::default(),
        triggers: Triggers::new(shared),
        ready: Queue::default(),
        binding: Slots::new(&shared.program),
        outbox: Outbox::new(shared.peers),
    };
    builder.build(move |_| move |frontiers| fire.schedule(&frontiers[0]));
    atoms
}

struct Fire {
    shared: Rc<Shared>,
    activator: Activator,
    input: ParcelInput,
    output: ParcelOutput,
    /// From a rank's first new trigger until its last is applied.
    hold: Hold,
    /// The keys of all ranks so far.
    triggers: Triggers,
    /// Once a rank's new triggers are all in, those that have not been applied.
    ready: Queue,
    binding: Slots,
    outbox: Outbox,
}

impl Fire {
    fn schedule(&mut self, triggers_to_come: &MutableAntichain<Moment>) {
        self.receive();
        let Some(time) = self.hold.time() else { return };
        if triggers_to_come.less_equal(&time) {
            return;
        }
        let rank = rank_of(time);
        if self.shared.gives_up(rank) {
            self.triggers = Triggers::new(&self.shared);
            self.end_rank();
            return;
        }
        if self.ready.is_done() {
            self.shared
                .governor
                .promise_facts(-(self.triggers.fresh() as i64));
            self.ready = self.triggers.take_fresh(&self.shared);
        }
        self.apply_slice(rank);
        self.hold.send(&mut self.outbox, &mut self.output, time);
        if self.ready.is_done() {
            self.end_rank();
        } else {
            self.activator.activate();
        }
    }

    fn receive(&mut self) {
        let shared = &*self.shared;
        self.input.for_each(|capability, parcel| {
            let rank = rank_of(parcel.time);
            if shared.gives_up(rank) {
                return;
            }
            let new = self
                .triggers
                .receive(&std::mem::take(&mut parcel.words), shared);
            if new == 0 {
                return;
            }
            self.hold.retain(&capability, &self.output);
            // Each will give at least one new atom, and counts as one until it is applied.
            shared.governor.promise_facts(new as i64);
            if rank > shared.last_round() {
                shared.stop(StopReason::MaxRank, rank);
            } else {
                shared.governor.enforce_max_facts();
            }
        });
    }

    fn apply_slice(&mut self, rank: Rank) {
        let mut fuel = SLICE;
        while fuel > 0
            && let Some(trigger) = self.ready.next(&self.shared, &mut self.binding)
        {
            trigger.apply(rank, &self.shared, &mut self.binding, &mut self.outbox);
            fuel -= trigger.rule.outputs.len() as isize;
        }
    }

    fn end_rank(&mut self) {
        self.hold.release();
        self.ready = Queue::default();
    }
}
