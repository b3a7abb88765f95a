//! Applies the triggers that need no head check, once for each rule and key.
//!
//! A null is named by its trigger exactly: keys are stored, not hashed away. Nulls are numbered
//! when all triggers of the rank are in, so that their ids do not depend on timing.

use std::rc::Rc;

use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;

use super::triggers::{Queue, Triggers};
use super::{Parcels, SLICE, Shared, hold, send};
use crate::dataflow::parcel::{Outbox, delivered, rank_of};
use crate::limits::StopReason;

pub(crate) fn fire<'scope>(triggers: Parcels<'scope>, shared: &Rc<Shared>) -> Parcels<'scope> {
    let scope = triggers.scope();
    let mut builder = OperatorBuilder::new("Fire".to_owned(), scope);
    let activator = scope.activator_for(builder.operator_info().address);
    let mut input = builder.new_input(triggers, delivered());
    let (mut output, atoms) = builder.new_output();
    let shared = shared.clone();
    let (mut triggers, mut ready) = (Triggers::new(&shared), Queue::default());
    let (mut binding, mut outbox) = (vec![0; shared.program.slots()], Outbox::new(shared.peers));
    let mut held = None;
    builder.build(move |_| {
        move |frontiers| {
            input.for_each(|capability, parcel| {
                let rank = rank_of(parcel.time);
                let new = if shared.gives_up(rank) {
                    0
                } else {
                    triggers.receive(&std::mem::take(&mut parcel.words), &shared)
                };
                if new > 0 {
                    hold(&mut held, capability.retain_least(0));
                    // Each will give at least one new atom, and counts as one until it is applied.
                    shared.governor.promise_facts(new as i64);
                    if rank > shared.max_rank {
                        shared.stop(StopReason::MaxRank, rank)
                    } else {
                        shared.governor.enforce_max_facts()
                    }
                }
            });
            let Some(capability) = held
                .as_ref()
                .filter(|held| !frontiers[0].less_equal(held.time()))
            else {
                return;
            };
            let (time, rank) = (*capability.time(), rank_of(*capability.time()));
            if shared.gives_up(rank) {
                (held, ready, triggers) = (None, Queue::default(), Triggers::new(&shared));
                return;
            } else if ready.is_done() {
                shared.governor.promise_facts(-(triggers.fresh() as i64));
                ready = triggers.sorted(&shared, false);
            }
            let mut fuel = SLICE;
            while fuel > 0
                && let Some(trigger) = ready.next(&shared, &mut binding)
            {
                trigger.apply(rank, &shared, &mut binding, &mut outbox);
                fuel -= trigger.rule.targets.len() as isize;
            }
            send(&mut outbox, &mut output, capability, time);
            if ready.is_done() {
                (held, ready) = Default::default()
            } else {
                activator.activate()
            }
        }
    });
    atoms
}
