//! Keeps the ranks current while facts come and go.
//!
//! `handle.rs` turns staged facts into edits, and hands them to the `team.rs` of workers. Each of
//! those has loaded its part (`load.rs`), and then runs `serve.rs`. They answer with the atoms that lost
//! or got a rank, from which `ledger.rs` keeps the counts, and `findings.rs` the answers.

mod findings;
mod handle;
mod ledger;
mod load;
mod numbering;
mod numbers;
mod ontology;
mod overlaps;
mod serve;
mod team;
mod update;

pub use handle::Watch;
pub use update::{AnswerChanges, Change, Update, ViolationChanges};
