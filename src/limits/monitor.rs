//! The caller's handle on a run.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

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

    /// Makes the run stop soon, with [`StopReason::Interrupted`](crate::StopReason::Interrupted).
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether the run was cancelled.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// One line for a person, about what the run is doing.
    pub fn status(&self) -> String {
        self.lock_status().clone()
    }

    pub(crate) fn report(&self, status: String) {
        *self.lock_status() = status;
    }

    fn lock_status(&self) -> MutexGuard<'_, String> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
