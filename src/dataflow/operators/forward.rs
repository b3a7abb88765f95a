//! Inserts the atoms before the arrangement does, to send the new ones to their copies and views.

use std::rc::Rc;

use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::operate::FrontierInterest;

use super::ports::Hold;
use super::state::WorkerState;
use crate::dataflow::transport::{AtomMessage, Outbox, Parcels, Unpacker, delivered};

pub(super) fn forward<'scope>(atoms: Parcels<'scope>, state: &Rc<WorkerState>) -> Parcels<'scope> {
    let mut builder = OperatorBuilder::new("Forward".to_owned(), atoms.scope());
    let mut input = builder.new_input(atoms, delivered());
    builder.set_notify_for(0, FrontierInterest::Never);
    let (mut output, forwarded) = builder.new_output();
    let state = state.clone();
    let mut outbox = Outbox::new(state.shared.peers);
    let mut schedule = move || {
        let shared = &state.shared;
        input.for_each(|capability, parcel| {
            let atoms = std::mem::take(&mut parcel.words);
            state.insert_and_forward(&atoms, parcel.time, &mut outbox);
            // The arrangement may only emit a rank of which it has received something.
            if state.distinct.is_open(parcel.time) {
                let first = AtomMessage::unpack(&mut Unpacker::new(&atoms), &shared.program);
                first.pack(outbox.to(shared.me));
            }
            let mut hold = Hold::default();
            hold.retain(&capability, &output);
            hold.send(&mut outbox, &mut output, parcel.time);
        });
    };
    builder.build(move |_| move |_| schedule());
    forwarded
}
