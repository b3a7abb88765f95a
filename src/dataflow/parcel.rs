//! The container on the dataflow's edges: flat rows, each as wide as its tag says.

use differential_dataflow::collection::containers::ResultsIn;
use timely::communication::Push;
use timely::dataflow::channels::pact::DistributorPact;
use timely::dataflow::channels::pushers::exchange::Distributor;
use timely::dataflow::channels::{ContainerBytes, Message};
use timely::progress::Stamp;

use super::id::Id;
use crate::logic::Rank;

/// The loop's timestamp: a rank in the upper half, and a phase of its making in the lower.
pub(crate) type Moment = u64;

/// What arrives, or is sent, at each phase of a rank.
pub(crate) mod phase {
    /// Atoms of Datalog rules, and the triggers of the other rules.
    pub const DERIVED: u32 = 0;
    /// Atoms of triggers that need no head check. Stamped atoms are sent.
    pub const FIRED: u32 = 1;
    pub const STAMPED: u32 = 2;
    /// Head checks begin. Each hop between workers takes one phase.
    pub const CHECKING: u32 = 3;
    /// Atoms of triggers that passed the head check. Then the rank is complete.
    pub const SEALED: u32 = 1 << 30;
}

pub(crate) fn moment(rank: Rank, phase: u32) -> Moment {
    u64::from(rank) << 32 | u64::from(phase)
}

pub(crate) fn rank_of(moment: Moment) -> Rank {
    (moment >> 32) as Rank
}

/// Rows for one worker, all at one time. Each is present: a one-shot chase retracts nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parcel {
    pub to: usize,
    pub time: Moment,
    pub words: Vec<Id>,
}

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
        let (words, _) = bytes[16..].as_chunks::<4>();
        let words = words[..u64::from_le_bytes(header[1]) as usize]
            .iter()
            .map(|word| Id::from_le_bytes(*word));
        Parcel {
            to: 0,
            time: u64::from_le_bytes(header[0]),
            words: words.collect(),
        }
    }

    fn length_in_bytes(&self) -> usize {
        16 + (4 * self.words.len()).next_multiple_of(8)
    }

    fn into_bytes<W: std::io::Write>(&self, writer: &mut W) {
        let mut bytes = Vec::with_capacity(self.length_in_bytes());
        bytes.extend(
            [self.time, self.words.len() as u64]
                .into_iter()
                .flat_map(u64::to_le_bytes),
        );
        bytes.extend(self.words.iter().flat_map(|word| word.to_le_bytes()));
        bytes.resize(self.length_in_bytes(), 0);
        writer
            .write_all(&bytes)
            .expect("timely reserves `length_in_bytes` in memory");
    }
}

/// Delivers parcels whole: their rows were routed when they were written.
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

pub(crate) fn delivered() -> DistributorPact<fn(usize) -> Courier> {
    DistributorPact(|_| Courier)
}

/// Rows on their way out, by worker.
pub(crate) struct Outbox {
    words: Vec<Vec<Id>>,
    /// Unary rows that were written lately. A projection repeats most of its rows soon.
    recent: Vec<u64>,
}

impl Outbox {
    const RECENT: usize = 1 << 11;

    pub fn new(peers: usize) -> Outbox {
        Outbox {
            words: vec![Vec::new(); peers],
            recent: Vec::new(),
        }
    }

    /// Whether this unary row is known to have been written before. Now it has.
    #[inline]
    pub fn repeats(&mut self, tag: Id, id: Id) -> bool {
        if self.recent.is_empty() {
            self.recent.resize(Self::RECENT, u64::MAX);
        }
        let row = u64::from(tag) << 32 | u64::from(id);
        let place = (row.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as usize % Self::RECENT;
        std::mem::replace(&mut self.recent[place], row) == row
    }

    #[inline]
    pub fn to(&mut self, worker: usize) -> &mut Vec<Id> {
        &mut self.words[worker]
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(Vec::is_empty)
    }

    /// The buffers stay, so that they are warm for the next rows.
    pub fn drain(&mut self, time: Moment) -> impl Iterator<Item = Parcel> + '_ {
        self.words
            .iter_mut()
            .enumerate()
            .filter(|(_, words)| !words.is_empty())
            .map(move |(to, words)| {
                let parcel = Parcel {
                    to,
                    time,
                    words: words.clone(),
                };
                words.clear();
                parcel
            })
    }
}
