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

use super::ports::{InputPort, ParcelOutput};
use crate::dataflow::moment::Moment;
use crate::dataflow::parcel::{Parcel, Parcels};

/// Its output exists first, and its inputs once the rest of the loop is built on that.
pub(crate) struct Cycle<'scope> {
    builder: OperatorBuilder<'scope, Moment>,
    output: ParcelOutput,
    inputs: Vec<DelayedInput>,
}

struct DelayedInput {
    input: InputPort<Parcel, Pipeline>,
    delay: Moment,
}

impl<'scope> Cycle<'scope> {
    pub fn new(scope: Scope<'scope, Moment>) -> (Self, Collection<'scope, Moment, Parcel>) {
        let mut builder = OperatorBuilder::new("Cycle".to_owned(), scope);
        let (output, atoms) = builder.new_output();
        (
            Cycle {
                builder,
                output,
                inputs: Vec::new(),
            },
            Collection::new(atoms),
        )
    }

    pub fn close(mut self, facts: Parcels<'scope>, derived: Vec<Parcels<'scope>>) {
        self.connect(facts, 0);
        for stream in derived {
            self.connect(stream, 1);
        }
        let Cycle {
            builder,
            mut output,
            mut inputs,
        } = self;
        builder.build(move |_| move |_| pass_on(&mut inputs, &mut output));
    }

    fn connect(&mut self, stream: Parcels<'scope>, delay: Moment) {
        let connection = [(self.output.output_index(), Antichain::from_elem(delay))];
        let input = self
            .builder
            .new_input_connection(stream, Pipeline, connection);
        self.builder
            .set_notify_for(self.inputs.len(), FrontierInterest::Never);
        self.inputs.push(DelayedInput { input, delay });
    }
}

fn pass_on(inputs: &mut [DelayedInput], output: &mut ParcelOutput) {
    let port = output.output_index();
    let mut session = output.activate();
    for DelayedInput { input, delay } in inputs {
        input.for_each(|capability, parcel| {
            let mut parcel = std::mem::take(parcel).results_in(delay);
            session.give(&capability.delayed(&parcel.time, port), &mut parcel);
        });
    }
}
