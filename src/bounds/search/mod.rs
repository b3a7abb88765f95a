//! Narrows the intervals, by all means side by side.
//!
//! A [`question`] sets the workers to the [`narrowing`]. The [`scheduler`] says what goes next, by
//! a [`time_budget`]: a slice of some [`run`] through the skeletons, the [`unfolder`], or an
//! attempt of `analysis/loops/` to prove that no k will do. For the tests, `forced` takes one route
//! alone.

#[cfg(feature = "self-check")]
mod forced;
mod narrowing;
mod question;
mod run;
mod scheduler;
mod time_budget;
mod unfolder;

#[cfg(feature = "self-check")]
pub use forced::{Forced, Route};
pub(super) use question::{Detail, Question, SearchOutcome};
