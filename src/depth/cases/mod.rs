//! Goes through the ways in which an atom could be derived, backwards from that atom.
//!
//! A [`case`] is a part of such a derivation, and its [`schedule`] says by when each of its atoms is
//! there. It is refuted if the [`timed`] chase is quicker, or if its triggers have no [`order`]. The
//! [`search`] takes one [`split`] after another, until each case is refuted or one gives an example. A
//! [`completion`] only makes a case into facts, whatever the times.

mod case;
mod completion;
mod order;
#[cfg(feature = "self-check")]
mod planted;
mod schedule;
mod search;
mod split;
mod timed;

pub(super) use case::Case;
pub(super) use completion::complete;
#[cfg(feature = "self-check")]
pub use planted::PlantedFault;
pub(super) use schedule::{Claim, Height, Schedule};
pub(super) use search::{CaseSearch, Unrefuted};
pub(super) use timed::timed_chase;
