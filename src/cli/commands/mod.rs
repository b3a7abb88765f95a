//! The commands. Each has a file with its arguments and its run.

pub mod analyze;
pub mod bound;
pub mod chase;
pub mod check;
pub mod completions;
pub mod convert;
pub mod depth;
pub mod explain;
pub mod rewrite;
pub mod verify;
pub mod watch;
