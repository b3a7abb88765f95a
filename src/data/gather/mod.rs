//! Brings atoms to worker 0 as text, a bounded batch at a time.
//!
//! The order does not depend on the workers: by predicate, then rank, then text. A large
//! predicate is cut into slices by a hash of its rows, and each slice is ordered so.
//!
//! The slices fix the order of results, so their size is counted in terms, whatever the terms'
//! length. A batch whose text is short enough is spelled and sorted by all workers, in [`lines`].
//! Any other is sorted without its text and spelled piece by piece, in [`pieces`].

mod batch;
mod lines;
mod merge;
mod names;
mod pieces;
mod sink;
mod slices;
mod speller;

pub(crate) use names::Names;
pub(crate) use sink::Demand;
pub(crate) use slices::Gather;
