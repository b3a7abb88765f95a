//! How workers agree on things between dataflows. Each call waits for all workers.

use std::cell::RefCell;
use std::rc::Rc;

use timely::dataflow::InputHandleVec;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;

use super::crew::Crew;
use super::envelope::{Envelope, Message, Payload};
use crate::error::Error;

impl Crew<'_> {
    /// Sends `outgoing[i]` to worker i, and returns what each worker sent here. Within a process
    /// the values are moved, whatever their size.
    pub fn exchange<T: Message>(&mut self, outgoing: Vec<T>) -> Result<Vec<T>, Error> {
        if self.peers() == 1 {
            return Ok(outgoing);
        }
        let mut payloads = Vec::with_capacity(outgoing.len());
        for value in outgoing {
            let is_near = self.process_of(payloads.len()) == self.process();
            payloads.push(if is_near {
                Payload::moved(value)
            } else {
                Payload::encoded(&value)?
            });
        }
        let mut incoming = Vec::with_capacity(self.peers());
        for envelope in self.deliver(payloads)? {
            incoming.push(envelope.contents.open()?);
        }
        Ok(incoming)
    }

    /// Returns the envelopes for this worker, in the order of their senders. This must not become
    /// generic, or the dataflow is compiled once for each type.
    fn deliver(&mut self, payloads: Vec<Payload>) -> Result<Vec<Envelope>, Error> {
        let from = self.index() as u16;
        let address = |(to, contents)| Envelope { from, to, contents };
        let mut envelopes: Vec<Envelope> = (0..).zip(payloads).map(address).collect();
        let mut outbox = InputHandleVec::<(), Envelope>::new();
        let received = Rc::new(RefCell::new(Vec::new()));
        let inbox = received.clone();
        self.worker.dataflow(|scope| {
            let by_address = Exchange::new(|envelope: &Envelope| u64::from(envelope.to));
            let stream = outbox.to_stream(scope);
            stream.sink(by_address, "Exchange", move |(input, _)| {
                input.for_each(|_, arrived| inbox.borrow_mut().append(arrived));
            });
        });
        outbox.send_batch(&mut envelopes);
        outbox.close();
        self.run_to_end(|| ())?;

        let mut received = received.take();
        received.sort_unstable_by_key(|envelope| envelope.from);
        Ok(received)
    }

    /// Every worker's value.
    pub fn share<T: Message>(&mut self, value: T) -> Result<Vec<T>, Error> {
        self.exchange(vec![value; self.peers()])
    }

    /// The first worker computes, and all get the result.
    pub fn alone<T: Message + Default>(&mut self, compute: impl FnOnce() -> T) -> Result<T, Error> {
        let own = if self.index() == 0 {
            compute()
        } else {
            T::default()
        };
        Ok(self.share(own)?.swap_remove(0))
    }

    /// Sums every worker's counts, place by place. All must have as many.
    pub fn sum(&mut self, counts: Vec<u64>) -> Result<Vec<u64>, Error> {
        let mut sums = vec![0; counts.len()];
        for counts in self.share(counts)? {
            for (sum, count) in sums.iter_mut().zip(counts) {
                *sum += count;
            }
        }
        Ok(sums)
    }
}
