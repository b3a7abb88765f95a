//! Letters from one worker to another, in a small dataflow of their own.

use std::cell::RefCell;
use std::rc::Rc;

use timely::dataflow::InputHandleVec;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;

use super::crew::Crew;
use super::envelope::{Envelope, Message, Payload};
use crate::error::Error;

/// All workers open it together. Unlike an exchange, it can be used while another dataflow lives.
pub(crate) struct Post {
    outbox: InputHandleVec<u64, Envelope>,
    inbox: Rc<RefCell<Vec<Envelope>>>,
}

impl Post {
    /// This must not become generic, or the dataflow is compiled once for each type.
    pub fn open(crew: &mut Crew) -> Post {
        let mut outbox = InputHandleVec::new();
        let inbox = Rc::new(RefCell::new(Vec::new()));
        let received = inbox.clone();
        crew.worker.dataflow(|scope| {
            let by_address = Exchange::new(|envelope: &Envelope| u64::from(envelope.to));
            let stream = outbox.to_stream(scope);
            stream.sink(by_address, "Post", move |(input, _)| {
                input.for_each(|_, arrived| received.borrow_mut().append(arrived));
            });
        });
        Post { outbox, inbox }
    }

    /// Each letter has the worker that it is for. Within a process it is moved, whatever its size.
    pub fn send<T: Message>(
        &mut self,
        crew: &Crew,
        letters: impl IntoIterator<Item = (usize, T)>,
    ) -> Result<(), Error> {
        let mut envelopes = Vec::new();
        for (to, letter) in letters {
            let contents = if crew.process_of(to) == crew.process() {
                Payload::moved(letter)
            } else {
                Payload::encoded(&letter)?
            };
            envelopes.push(Envelope {
                from: crew.index() as u16,
                to: to as u16,
                contents,
            });
        }
        self.outbox.send_batch(&mut envelopes);
        // Until then, timely may hold them back.
        self.outbox.advance_to(self.outbox.time() + 1);
        Ok(())
    }

    /// How many letters have come and are not yet taken.
    pub fn waiting(&self) -> usize {
        self.inbox.borrow().len()
    }

    /// Those letters, in the order of their senders.
    pub fn take<T: Message>(&mut self) -> Result<Vec<T>, Error> {
        open(self.inbox.take())
    }

    /// Waits until all workers have closed it, and takes the letters.
    pub(super) fn close<T: Message>(self, crew: &mut Crew) -> Result<Vec<T>, Error> {
        self.outbox.close();
        crew.run_to_end(|| ())?;
        open(self.inbox.take())
    }
}

fn open<T: Message>(mut envelopes: Vec<Envelope>) -> Result<Vec<T>, Error> {
    envelopes.sort_unstable_by_key(|envelope| envelope.from);
    let contents = envelopes.into_iter().map(|envelope| envelope.contents);
    contents.map(Payload::open).collect()
}
