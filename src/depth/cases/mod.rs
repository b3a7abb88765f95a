//! Goes through the ways in which an answer could be derived, backwards from the answer.
//!
//! A [`case`] is a part of such a derivation. Its [`schedule`] says by when each of its atoms is
//! there, and whether a chase would then be quicker. The [`search`] splits cases until each is
//! impossible or gives an example. A [`completion`] only makes one into facts, whatever the times.

mod case;
mod completion;
mod schedule;
mod search;

pub(super) use case::Case;
pub(super) use completion::complete;
pub(super) use schedule::{Claim, Height, Schedule};
pub(super) use search::{CaseSearch, Outcome};
