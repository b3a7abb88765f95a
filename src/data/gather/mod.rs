//! Brings atoms to worker 0 as text, a bounded batch at a time. For a result in shares, each process
//! keeps the batches that its workers have handled.
//!
//! The order does not depend on the workers: by predicate, then rank, then text. A large
//! predicate is cut into slices by a hash of its rows, and each slice is ordered so.
//!
//! The slices fix the order of results, so their size is counted in terms, whatever the terms'
//! length. Batches of slices go in a [`wave`], where each worker sorts and formats one. A batch
//! whose text is too long for that is sorted without it and spelled piece by piece, in [`pieces`].

mod batch;
mod handler;
mod lines;
mod merge;
mod names;
mod pieces;
mod sink;
mod slices;
mod speller;
mod text_sort;
mod wave;

pub(crate) use names::TermNames;
pub(crate) use sink::{Demand, Recipients, Sink};
pub(crate) use slices::Gather;
