//! Limits on a run, and the one reason why it stopped.
//!
//! The caller sets [`Limits`] and keeps a [`Monitor`]. A run makes a [`Governor`] of the two, which
//! its threads poll. Code that works in small steps spends a [`Budget`], which polls for it.

mod budget;
mod governor;
pub(crate) mod memory;
mod monitor;
mod stack;
mod stop;

pub(crate) use budget::{Budget, Halt};
pub(crate) use governor::Governor;
pub use monitor::Monitor;
pub(crate) use stack::{STACK, with_deep_stack};
pub use stop::{Limits, StopReason};
