//! Closes the loop: the facts, and every atom that an operator makes, one moment later.
//!
//! This is differential's `Variable` with its concatenations fused in. When ranks are small, a
//! round costs what it takes to track progress around the loop, and that goes by the operator.

use differential_dataflow::Collection;
use differential_dataflow::collection::containers::ResultsIn;
use timely::dataflow::Scope;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::channels::pushers::Output;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::Antichain;
use timely::progress::operate::FrontierInterest;

use super::Parcels;
use crate::dataflow::parcel::{Moment, Parcel};

pub(crate) struct Cycle<'scope> {
    builder: OperatorBuilder<'scope, Moment>,
    output: Output<Moment, Parcel>,
}

impl<'scope> Cycle<'scope> {
    pub fn new(scope: Scope<'scope, Moment>) -> (Self, Collection<'scope, Moment, Parcel>) {
        let mut builder = OperatorBuilder::new("Cycle".to_owned(), scope);
        let (output, atoms) = builder.new_output();
        (Cycle { builder, output }, Collection::new(atoms))
    }

    pub fn close(self, facts: Parcels<'scope>, derived: impl IntoIterator<Item = Parcels<'scope>>) {
        let Cycle {
            mut builder,
            mut output,
        } = self;
        let mut inputs = Vec::new();
        for (stream, step) in [(facts, 0)]
            .into_iter()
            .chain(derived.into_iter().map(|stream| (stream, 1)))
        {
            inputs.push((
                builder.new_input_connection(stream, Pipeline, [(0, Antichain::from_elem(step))]),
                step,
            ));
            builder.set_notify_for(inputs.len() - 1, FrontierInterest::Never);
        }
        builder.build(move |_| {
            move |_| {
                let mut output = output.activate();
                for (input, step) in &mut inputs {
                    input.for_each(|capability, parcel| {
                        let mut parcel = std::mem::take(parcel).results_in(step);
                        output.give(&capability.delayed(&parcel.time, 0), &mut parcel);
                    });
                }
            }
        });
    }
}
