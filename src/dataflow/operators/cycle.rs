//! Closes the loop: the facts, and every atom that an operator makes, one moment later.
//!
//! This is differential's `Variable` with its concatenations fused in. When ranks are small, a
//! round costs what it takes to track progress around the loop, and that goes by the operator.

use differential_dataflow::Collection;
use differential_dataflow::collection::containers::ResultsIn;
use timely::dataflow::Scope;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::Antichain;
use timely::progress::operate::FrontierInterest;

use super::ports::ParcelOutput;
use crate::dataflow::transport::{Moment, Parcel, Parcels};

/// Its output exists first, and its inputs once the rest of the loop is built on that.
pub(crate) struct Cycle<'scope> {
    builder: OperatorBuilder<'scope, Moment>,
    output: ParcelOutput,
}

impl<'scope> Cycle<'scope> {
    pub fn new(scope: Scope<'scope, Moment>) -> (Self, Collection<'scope, Moment, Parcel>) {
        let mut builder = OperatorBuilder::new("Cycle".to_owned(), scope);
        let (output, atoms) = builder.new_output();
        let cycle = Cycle { builder, output };
        (cycle, Collection::new(atoms))
    }

    pub fn close(self, facts: Parcels<'scope>, derived: Vec<Parcels<'scope>>) {
        let Cycle {
            mut builder,
            mut output,
        } = self;
        let port = output.output_index();
        let derived = derived.into_iter().map(|stream| (stream, 1));
        let mut inputs = Vec::new();
        for (stream, delay) in [(facts, 0)].into_iter().chain(derived) {
            let connection = [(port, Antichain::from_elem(delay))];
            let input = builder.new_input_connection(stream, Pipeline, connection);
            builder.set_notify_for(inputs.len(), FrontierInterest::Never);
            inputs.push((input, delay));
        }
        builder.build(move |_| {
            move |_| {
                let mut session = output.activate();
                for (input, delay) in &mut inputs {
                    input.for_each(|capability, parcel| {
                        let mut parcel = std::mem::take(parcel).results_in(delay);
                        session.give(&capability.delayed(&parcel.time, port), &mut parcel);
                    });
                }
            }
        });
    }
}
