//! Limits on a run, and the one reason why it stopped.

mod governor;
pub(crate) mod memory;
mod stack;

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

pub(crate) use governor::{Budget, Governor, Halt};
use serde::{Deserialize, Serialize};
pub(crate) use stack::{STACK, with_deep_stack};

/// When to give up. The default has no limit but memory.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Limits {
    /// A chase builds no rank above this.
    pub max_rank: Option<u32>,
    /// A chase reports no ranks that hold more atoms than this together, rank 0 included.
    pub max_facts: Option<u64>,
    /// Wall-clock time, from the start of the call.
    pub timeout: Option<Duration>,
    /// Resident bytes of the process. The default is half of what is available.
    pub max_memory: Option<u64>,
}

/// Why a run ended before it had its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StopReason {
    /// [`Limits::max_rank`] was reached and the next rank is not empty.
    MaxRank,
    /// [`Limits::max_facts`] was passed.
    MaxFacts,
    /// [`Limits::timeout`] ran out.
    Timeout,
    /// Memory was about to run out.
    Memory,
    /// There were more terms or atoms than can be numbered.
    Capacity,
    /// [`Monitor::cancel`] was called.
    Interrupted,
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::MaxRank => "the rank limit was reached",
            Self::MaxFacts => "the limit on facts was reached",
            Self::Timeout => "time ran out",
            Self::Memory => "memory was about to run out",
            Self::Capacity => "there are more terms or atoms than can be numbered",
            Self::Interrupted => "the run was interrupted",
        })
    }
}

/// A handle for watching and cancelling a run from another thread. Clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Monitor {
    cancelled: Arc<AtomicBool>,
    status: Arc<Mutex<String>>,
}

impl Monitor {
    /// A monitor whose run is cancelled once `flag` is set, as by a signal handler.
    pub fn with_flag(flag: Arc<AtomicBool>) -> Self {
        Monitor {
            cancelled: flag,
            status: Arc::default(),
        }
    }

    /// Makes the run stop soon, with [`StopReason::Interrupted`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether the run was cancelled.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// One line for a person, about what the run is doing.
    pub fn status(&self) -> String {
        self.status
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    pub(crate) fn report(&self, status: String) {
        *self.status.lock().unwrap_or_else(PoisonError::into_inner) = status;
    }
}
