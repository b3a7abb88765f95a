//! Enforces time, memory and cancellation while a run goes on.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::memory::Usage;
use super::{Limits, Monitor, StopReason};

const MEMORY_CHECK_MILLIS: u64 = 10;
/// Units of work between two looks at the clock.
const POLL_EVERY: u64 = 4096;

/// Shared by all threads of a run. Once it has stopped, it stays stopped for the first reason.
#[derive(Debug)]
pub(crate) struct Governor {
    started: Instant,
    timeout: Option<Duration>,
    max_memory: Option<u64>,
    ceiling: OnceLock<Usage>,
    memory_checked: AtomicU64,
    reason: OnceLock<StopReason>,
    heeds_cancel: bool,
    parent: Option<Arc<Governor>>,
    pub max_facts: Option<u64>,
    /// Atoms that are sure to be in the result: in this process, and in the others.
    pub facts: AtomicI64,
    pub remote_facts: AtomicI64,
    /// Triggers of this process that will each give a new atom.
    pub promised_facts: AtomicI64,
    /// What all processes of a cluster have sent, once the run is over.
    pub bytes_exchanged: AtomicU64,
    pub monitor: Monitor,
}

impl Governor {
    pub fn new(limits: &Limits, monitor: &Monitor) -> Self {
        Governor {
            started: Instant::now(),
            timeout: limits.timeout,
            max_memory: limits.max_memory,
            ceiling: OnceLock::new(),
            memory_checked: AtomicU64::new(0),
            reason: OnceLock::new(),
            heeds_cancel: true,
            parent: None,
            max_facts: limits.max_facts,
            facts: AtomicI64::new(0),
            remote_facts: AtomicI64::new(0),
            promised_facts: AtomicI64::new(0),
            bytes_exchanged: AtomicU64::new(0),
            monitor: monitor.clone(),
        }
    }

    /// A short extension, to put together what a stopped run has found.
    pub fn grace(&self, time: Duration) -> Arc<Governor> {
        let limits = Limits {
            timeout: Some(time),
            ..Limits::default()
        };
        Arc::new(Governor {
            heeds_cancel: false,
            ..Governor::new(&limits, &self.monitor)
        })
    }

    /// For a part of the run that stops with the whole, or alone at limits of its own.
    pub fn child(
        self: &Arc<Self>,
        max_facts: Option<u64>,
        timeout: Option<Duration>,
    ) -> Arc<Governor> {
        let limits = Limits {
            max_facts,
            timeout,
            ..Limits::default()
        };
        Arc::new(Governor {
            parent: Some(self.clone()),
            ..Governor::new(&limits, &self.monitor)
        })
    }

    /// For work after a limit on ranks or facts was reached: the clock and the memory still count.
    pub fn successor(&self) -> Arc<Governor> {
        let limits = Limits {
            timeout: self.timeout,
            max_memory: self.max_memory,
            ..Limits::default()
        };
        Arc::new(Governor {
            started: self.started,
            ..Governor::new(&limits, &self.monitor)
        })
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn total_facts(&self) -> u64 {
        [&self.facts, &self.remote_facts, &self.promised_facts]
            .map(|count| count.load(Relaxed))
            .iter()
            .sum::<i64>() as u64
    }

    pub fn count_facts(&self, change: i64) {
        self.facts.fetch_add(change, Relaxed);
    }

    pub fn promise_facts(&self, change: i64) {
        self.promised_facts.fetch_add(change, Relaxed);
    }

    /// Not part of [`Self::poll`], since rank 0 is loaded whatever its size.
    pub fn enforce_max_facts(&self) {
        if self.max_facts.is_some_and(|most| self.total_facts() > most) {
            self.stop(StopReason::MaxFacts);
        }
    }

    pub fn stop(&self, reason: StopReason) {
        self.reason.get_or_init(|| reason);
    }

    pub fn stopped(&self) -> Option<StopReason> {
        self.reason.get().copied()
    }

    /// Like [`Self::stopped`], after a look at the clock, the memory and the monitor.
    pub fn poll(&self) -> Option<StopReason> {
        let elapsed = self.started.elapsed();
        let millis = elapsed.as_millis() as u64;
        if let Some(reason) = self.parent.as_ref().and_then(|parent| parent.poll()) {
            self.stop(reason);
        } else if self.heeds_cancel && self.monitor.is_cancelled() {
            self.stop(StopReason::Interrupted);
        } else if self.timeout.is_some_and(|timeout| elapsed >= timeout) {
            self.stop(StopReason::Timeout);
        } else if self.parent.is_none()
            && millis >= self.memory_checked.load(Relaxed) + MEMORY_CHECK_MILLIS
        {
            self.memory_checked.store(millis, Relaxed);
            if self.memory_is_short() {
                self.stop(StopReason::Memory);
            }
        }
        self.stopped()
    }

    fn memory_is_short(&self) -> bool {
        let now = Usage::now();
        // Tables double when they grow, so the margin must be as large as what is in use.
        let ceiling = self.ceiling.get_or_init(|| {
            let headroom = now.headroom();
            Usage {
                resident: self
                    .max_memory
                    .unwrap_or(now.resident + headroom.resident / 2),
                mapped: now.mapped + headroom.mapped / 5 * 2,
            }
        });
        now.resident > ceiling.resident || now.mapped > ceiling.mapped
    }

    pub fn budget(&self, fuel: u64) -> Budget<'_> {
        Budget {
            governor: self,
            spent: 0,
            fuel,
            next_check: 0,
        }
    }

    pub fn unmetered(&self) -> Budget<'_> {
        self.budget(u64::MAX)
    }
}

/// A computation ran out of fuel, or its governor has stopped. It has shown nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Halt;

/// Fuel for one computation, in units of about one atom looked at.
pub(crate) struct Budget<'g> {
    pub governor: &'g Governor,
    spent: u64,
    fuel: u64,
    next_check: u64,
}

impl Budget<'_> {
    #[inline]
    pub fn spend(&mut self, units: usize) -> Result<(), Halt> {
        self.spent += units as u64;
        if self.spent < self.next_check {
            Ok(())
        } else {
            self.check()
        }
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    #[cold]
    fn check(&mut self) -> Result<(), Halt> {
        if self.spent > self.fuel || self.governor.poll().is_some() {
            return Err(Halt);
        }
        self.next_check = (self.spent + POLL_EVERY).min(self.fuel.saturating_add(1));
        Ok(())
    }
}
