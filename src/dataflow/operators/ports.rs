//! An operator's inputs and outputs, and its right to send.

use timely::dataflow::channels::pact::ParallelizationContract;
use timely::dataflow::channels::pushers::Output;
use timely::dataflow::operators::generic::InputHandleCore;
use timely::dataflow::operators::{Capability, InputCapability};

use crate::dataflow::transport::{Delivered, Moment, Outbox, Parcel};

pub(super) type InputPort<Container, Pact> = InputHandleCore<
    Moment,
    Container,
    <Pact as ParallelizationContract<Moment, Container>>::Puller,
>;

pub(super) type ParcelInput = InputPort<Parcel, Delivered>;
pub(crate) type ParcelOutput = Output<Moment, Parcel>;

/// The right to send on an output from some moment on. While an operator holds it, that moment is
/// not over for anyone downstream. So it is released as soon as the work for it is done.
#[derive(Clone, Default)]
pub(crate) struct Hold(Option<Capability<Moment>>);

impl Hold {
    /// `None` if nothing is held.
    pub fn time(&self) -> Option<Moment> {
        self.0.as_ref().map(|capability| *capability.time())
    }

    pub fn is_held(&self) -> bool {
        self.0.is_some()
    }

    /// Holds `output` from the moment of a message that has come in, unless it is from earlier.
    pub fn retain(&mut self, received: &InputCapability<Moment>, output: &ParcelOutput) {
        self.keep_earlier(Hold(received.retain_least(output.output_index())));
    }

    pub fn keep_earlier(&mut self, other: Hold) {
        let both = self.0.take().into_iter().chain(other.0);
        self.0 = both.min_by_key(|capability| *capability.time());
    }

    pub fn advance_to(&mut self, time: Moment) {
        if let Some(capability) = &mut self.0 {
            capability.downgrade(&time);
        }
    }

    pub fn release(&mut self) {
        self.0 = None;
    }

    /// Sends what the outbox has, at `time`.
    pub fn send(&self, outbox: &mut Outbox, output: &mut ParcelOutput, time: Moment) {
        if let Some(capability) = &self.0
            && !outbox.is_empty()
        {
            let capability = capability.delayed(&time);
            let mut session = output.activate();
            outbox.flush(time, |parcel| session.give(&capability, parcel));
        }
    }
}
