//! Keeps the ranks current while facts come and go.
//!
//! `handle.rs` turns staged facts into edits for the live loop. That answers with the atoms that
//! lost or got a rank, from which `ledger.rs` keeps the counts and the answers.

mod handle;
mod ledger;
mod load;
mod numbering;
mod numbers;
mod update;

pub use handle::Watch;
pub use update::{Change, Update};
