//! Narrows the intervals, by all means side by side.
//!
//! A [`question`] sets the workers to the [`narrowing`]. The [`scheduler`] says what goes next: a slice
//! of some [`run`] through the skeletons, an unfolding of the rules, or the [`refuter`], which tries to
//! prove that no k will do.

mod narrowing;
mod question;
mod refuter;
mod run;
mod scheduler;

pub(crate) use narrowing::{Detail, Search};
pub(crate) use question::Question;
pub(crate) use run::{Pace, SearchRun};
