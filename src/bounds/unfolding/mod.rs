//! A second way to a bound for the breadth-first variants, from the facts up.
//!
//! A [`summary`] says from which facts an atom follows. Those of each of the [`levels`] cover all
//! atoms up to that rank, on every factbase, and come from a [`combination`] of the ones before.
//! Only the most general are kept, so rules that derive little in many ways end soon, where the
//! skeletons are too many. `docs/internals/search.md` has the proof.

mod combination;
mod levels;
mod summary;

pub(super) use levels::Levels;
pub(crate) use levels::{SummaryOrigin, summarise, unfold};
