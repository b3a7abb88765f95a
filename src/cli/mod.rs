//! Arguments, progress, reports and exit codes. Nothing else prints.
//!
//! `command` picks one of the commands, each of which has a file with its arguments and its run.
//! A run makes an `Invocation`, calls the library, and hands the result to one of the `views`.

mod allocator;
mod analyze;
mod args;
mod bound;
mod chase;
mod check;
mod command;
mod completions;
mod convert;
mod exit;
mod explain;
mod invocation;
mod json;
mod progress;
mod rewrite;
mod saving;
mod shown;
mod signals;
mod terminal;
mod tone;
mod variants;
mod verify;
mod views;
mod watch;

pub use command::main;
pub use json::JsonAnswer;
pub use shown::{Shown, skipped};
pub use terminal::harmless;
pub use verify::{Evidence, verify_all};
