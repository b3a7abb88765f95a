//! The container on the dataflow's edges.

use differential_dataflow::collection::containers::ResultsIn;
use timely::communication::Push;
use timely::dataflow::Stream;
use timely::dataflow::channels::pact::DistributorPact;
use timely::dataflow::channels::pushers::exchange::Distributor;
use timely::dataflow::channels::{ContainerBytes, Message};
use timely::progress::Stamp;

use super::messages::Word;
use super::moment::Moment;

/// The time and the number of words, as two little-endian `u64`.
const HEADER: usize = 16;

/// Messages for one worker, all at one time. They have no differences: a one-shot chase retracts
/// nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parcel {
    pub to: usize,
    pub time: Moment,
    pub words: Vec<Word>,
}

pub(crate) type Parcels<'scope> = Stream<'scope, Moment, Parcel>;

impl timely::Accountable for Parcel {
    fn record_count(&self) -> i64 {
        i64::from(!self.words.is_empty())
    }
}

impl ResultsIn<Moment> for Parcel {
    fn results_in(self, step: &Moment) -> Self {
        Parcel {
            time: self.time + step,
            ..self
        }
    }
}

impl ContainerBytes for Parcel {
    fn from_bytes(bytes: timely::bytes::arc::Bytes) -> Self {
        let (header, _) = bytes.as_chunks::<8>();
        let time = u64::from_le_bytes(header[0]);
        let length = u64::from_le_bytes(header[1]) as usize;
        let (words, _) = bytes[HEADER..].as_chunks::<4>();
        let words = words[..length]
            .iter()
            .map(|word| Word::from_le_bytes(*word));
        Parcel {
            to: 0,
            time,
            words: words.collect(),
        }
    }

    fn length_in_bytes(&self) -> usize {
        HEADER + size_of_val(&*self.words).next_multiple_of(8)
    }

    fn into_bytes<W: std::io::Write>(&self, writer: &mut W) {
        let mut bytes = Vec::with_capacity(self.length_in_bytes());
        bytes.extend(self.time.to_le_bytes());
        bytes.extend((self.words.len() as u64).to_le_bytes());
        bytes.extend(self.words.iter().flat_map(|word| word.to_le_bytes()));
        bytes.resize(self.length_in_bytes(), 0);
        writer
            .write_all(&bytes)
            .expect("timely reserves `length_in_bytes` in memory");
    }
}

/// Delivers parcels whole: their messages were routed when they were written.
pub(crate) struct Courier;

impl Distributor<Parcel> for Courier {
    fn partition<T: Clone, P: Push<Message<T, Parcel>>>(
        &mut self,
        parcel: &mut Parcel,
        stamp: &Stamp<T>,
        pushers: &mut [P],
    ) {
        let to = parcel.to;
        Message::push_at(parcel, stamp.clone(), &mut pushers[to]);
    }

    fn flush<T: Clone, P: Push<Message<T, Parcel>>>(&mut self, _: &Stamp<T>, _: &mut [P]) {}
}

/// The pact of an input whose parcels go to the workers that they name.
pub(crate) type Delivered = DistributorPact<fn(usize) -> Courier>;

pub(crate) fn delivered() -> Delivered {
    DistributorPact(|_| Courier)
}
