//! Passes each new atom on from its own table to its *followers*: its copies and its view.
//!
//! So an atom that is derived a hundred times is still copied once. It goes on at the moment at
//! which it came, and a rank is complete only when all have arrived. So followers get it at its rank.

use std::rc::Rc;

use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::operate::FrontierInterest;

use super::distinct::Distinct;
use super::ports::{Hold, ParcelInput, ParcelOutput};
use crate::dataflow::outbox::Outbox;
use crate::dataflow::parcel::{Parcels, delivered};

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
    };
    builder.build(move |_| move |_| forward.schedule());
    forwarded
}

struct Forward {
    distinct: Rc<Distinct>,
    input: ParcelInput,
    output: ParcelOutput,
    outbox: Outbox,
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
                shared.send_to_followers(atom, &mut self.outbox);
            });
            let mut hold = Hold::default();
            hold.retain(&capability, &self.output);
            hold.send(&mut self.outbox, &mut self.output, parcel.time);
        });
    }
}
