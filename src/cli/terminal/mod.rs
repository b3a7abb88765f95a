//! Standard output and error, the progress line, and signals.

pub mod progress;
pub mod signals;
mod streams;

pub use streams::{
    Audience, Tone, answer, error, harmless, print, print_file, print_json, remark, warn,
};
