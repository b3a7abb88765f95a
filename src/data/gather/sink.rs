//! Where gathered atoms go.

use crate::error::Error;
use crate::logic::{Predicate, Rank};

/// Whether a sink has use for further atoms of the same predicate. It may get some either way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Demand {
    More,
    Enough,
}

/// Takes an atom at worker 0: its predicate, the keys of its terms, and its rank.
pub(crate) type Sink<'s> = dyn FnMut(Predicate, &[&str], Rank) -> Result<Demand, Error> + 's;
