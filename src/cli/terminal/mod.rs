//! Standard output and error, the progress line, and signals.

pub(crate) mod progress;
pub(crate) mod signals;
pub(crate) mod streams;
mod tone;

pub(crate) use streams::Audience;
pub use streams::harmless;
pub(crate) use tone::Tone;
