//! The commands. Each has a file with its arguments and its run.

pub(crate) mod analyze;
pub(crate) mod bound;
pub(crate) mod chase;
pub(crate) mod check;
pub(crate) mod completions;
pub(crate) mod convert;
pub(crate) mod explain;
pub(crate) mod rewrite;
pub(crate) mod verify;
pub(crate) mod watch;

pub use verify::{Evidence, verify_all};
