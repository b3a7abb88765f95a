//! Where gathered atoms go.

use crate::error::Error;
use crate::formats::results::{Passage, Spelled};

/// Whether a sink has use for further atoms of the same predicate. It may get some either way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Demand {
    More,
    Enough,
}

/// Which processes of a cluster get atoms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Recipients {
    FirstProcess,
    /// Each gets a share, in the order of the whole.
    EachProcess,
}

/// Takes the atoms at the first worker of a recipient, in their order.
pub(crate) trait Sink {
    fn atom(&mut self, atom: Spelled) -> Result<Demand, Error>;

    /// So many atoms, in the formats that were asked for. Those with long terms come one by one.
    fn passages(&mut self, _passages: Vec<Passage>, _atoms: u64) -> Result<(), Error> {
        unreachable!("passages are only made for a sink that has formats")
    }
}

impl<F: FnMut(Spelled) -> Result<Demand, Error>> Sink for F {
    fn atom(&mut self, atom: Spelled) -> Result<Demand, Error> {
        self(atom)
    }
}
