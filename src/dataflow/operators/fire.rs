//! The operator for triggers that need no head check. It applies those of a rank once all are in.

use std::rc::Rc;

use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::frontier::MutableAntichain;

use super::ports::Hold;
use super::state::WorkerState;
use crate::dataflow::transport::{Moment, Outbox, Parcels, delivered, rank_of};

pub(crate) fn fire<'scope>(triggers: Parcels<'scope>, state: &Rc<WorkerState>) -> Parcels<'scope> {
    let scope = triggers.scope();
    let mut builder = OperatorBuilder::new("Fire".to_owned(), scope);
    let mut input = builder.new_input(triggers, delivered());
    let (mut output, atoms) = builder.new_output();
    let activator = scope.activator_for(builder.operator_info().address);
    // From a rank's first new trigger until its last is applied.
    let mut hold = Hold::default();
    let mut outbox = Outbox::new(state.shared.peers);
    let state = state.clone();
    let schedule = move |triggers_to_come: &[MutableAntichain<Moment>]| {
        let mut firing = state.firing.borrow_mut();
        input.for_each(|capability, parcel| {
            let triggers = std::mem::take(&mut parcel.words);
            firing.receive(&triggers, rank_of(parcel.time), &state.shared);
            if !firing.is_done() {
                hold.retain(&capability, &output);
            }
        });
        let Some(time) = hold.time() else { return };
        if triggers_to_come[0].less_equal(&time) {
            return;
        }
        firing.apply_slice(rank_of(time), &state.shared, &mut outbox);
        hold.send(&mut outbox, &mut output, time);
        if firing.is_done() {
            hold.release();
        } else {
            activator.activate();
        }
    };
    builder.build(move |_| schedule);
    atoms
}
