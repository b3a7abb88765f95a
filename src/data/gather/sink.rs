//! Where gathered atoms go.

use crate::error::Error;
use crate::formats::results::{AtomFormat, Passage};
use crate::logic::{Predicate, Rank};

/// Whether a sink has use for further atoms of the same predicate. It may get some either way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Demand {
    More,
    Enough,
}

/// An atom as text.
#[derive(Clone, Copy)]
pub(crate) struct Spelled<'s> {
    pub predicate: Predicate,
    /// Those of the predicate's files, if the atoms are for files.
    pub dialects: &'s [AtomFormat],
    pub keys: &'s [&'s str],
    pub rank: Rank,
}

/// Takes the atoms at worker 0, in their order.
pub(crate) trait Sink {
    fn atom(&mut self, atom: Spelled) -> Result<Demand, Error>;

    /// So many atoms, in the dialects that were asked for. Those with long terms come one by one.
    fn passages(&mut self, _passages: Vec<Passage>, _atoms: u64) -> Result<(), Error> {
        unreachable!("passages are only made for a sink that has dialects")
    }
}

impl<F: FnMut(Spelled) -> Result<Demand, Error>> Sink for F {
    fn atom(&mut self, atom: Spelled) -> Result<Demand, Error> {
        self(atom)
    }
}
