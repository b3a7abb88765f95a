//! What a worker keeps from one round to the next, and the steps that change it.
//!
//! Nothing here knows of edges or frontiers. The operators say when each step is due, and so does
//! `narrow.rs` while they pause. `worker.rs` lists the parts.

mod distinct;
mod equated;
mod firing;
mod followers;
mod forest;
mod merger;
mod occurrences;
mod worker;

pub(super) use merger::RoundEnd;
pub(crate) use worker::WorkerState;
