//! Arguments, progress, reports and exit codes. Nothing else prints.
//!
//! `command` picks one of the `commands`. Its run makes an `Invocation`, calls the library, and hands the
//! result to one of the `views`, whose text goes to the `terminal`.

mod allocator;
mod args;
mod command;
mod commands;
mod exit;
pub mod frames;
mod input_lines;
mod inputs;
mod invocation;
mod json;
mod results;
mod saving;
mod shown;
mod submission;
mod table_args;
mod terminal;
mod untrusted_file;
mod variants;
mod views;

pub use command::main;
pub use json::JsonAnswer;
pub use results::Format;
pub use shown::{Shown, skipped};
pub use submission::Submission;
pub use terminal::harmless;
