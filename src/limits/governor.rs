//! Enforces time, memory and cancellation while a run goes on.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::memory::Usage;
use super::monitor::Monitor;
use super::stop::{Limits, StopReason};

const MEMORY_CHECK_MILLIS: u64 = 5;
/// Fewer bytes are not worth a look at the memory.
const LEAST_MARGIN: u64 = 2 << 20;

/// A run stops within a fifth of its limit on memory. Half of that is for steps that it knows of
/// beforehand, and the rest for what it takes between two looks.
fn with_margin(limit: u64) -> u64 {
    limit.saturating_add(limit / 10)
}

/// Shared by all threads of a run. Once it has stopped, it stays stopped for the first reason.
#[derive(Debug)]
pub(crate) struct Governor {
    started: Instant,
    timeout: Option<Duration>,
    max_memory: Option<u64>,
    /// The most memory that the run may use. The first look at the memory fixes it.
    ceiling: OnceLock<Usage>,
    /// The time of the last look, in milliseconds from the start.
    memory_checked: AtomicU64,
    reason: OnceLock<StopReason>,
    heeds_cancel: bool,
    parent: Option<Arc<Governor>>,
    /// If the parent counts its atoms too: how many of those are not its own.
    earlier_facts: Option<u64>,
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
            earlier_facts: None,
            max_facts: limits.max_facts,
            facts: AtomicI64::new(0),
            remote_facts: AtomicI64::new(0),
            promised_facts: AtomicI64::new(0),
            bytes_exchanged: AtomicU64::new(0),
            monitor: monitor.clone(),
        }
    }

    /// One that watches nothing but the memory.
    pub fn of_memory(max_memory: Option<u64>) -> Self {
        let limits = Limits {
            max_memory,
            ..Limits::default()
        };
        Governor::new(&limits, &Monitor::default())
    }

    /// A short extension, to put together what a stopped run has found.
    pub fn grace(&self, time: Duration) -> Arc<Governor> {
        let limits = Limits {
            timeout: Some(time),
            max_memory: self.last_memory(),
            ..Limits::default()
        };
        Arc::new(Governor {
            heeds_cancel: false,
            ..Governor::new(&limits, &self.monitor)
        })
    }

    /// The limit on memory for handing over a result, which may come when the run's own is reached.
    pub fn last_memory(&self) -> Option<u64> {
        let limit = with_margin(self.max_memory?);
        Some(limit.max(Usage::now().resident + LEAST_MARGIN))
    }

    /// For a part of the run that stops with the whole, and can also be stopped alone.
    pub fn child(self: &Arc<Self>) -> Arc<Governor> {
        self.child_within(&Limits::default())
    }

    /// A [child](Self::child) that also stops after this time.
    pub fn with_timeout(self: &Arc<Self>, timeout: impl Into<Option<Duration>>) -> Arc<Governor> {
        self.child_within(&Limits {
            timeout: timeout.into(),
            ..Limits::default()
        })
    }

    /// A [child](Self::child) that also stops at so many atoms.
    pub fn with_max_facts(self: &Arc<Self>, max_facts: impl Into<Option<u64>>) -> Arc<Governor> {
        self.child_within(&Limits {
            max_facts: max_facts.into(),
            ..Limits::default()
        })
    }

    fn child_within(self: &Arc<Self>, limits: &Limits) -> Arc<Governor> {
        Arc::new(Governor {
            parent: Some(self.clone()),
            ..Governor::new(limits, &self.monitor)
        })
    }

    /// A child for one of several chases in a row. Each has the limit on facts to itself. The
    /// parent counts the atoms of all, as only it hears from the other processes.
    pub fn sequel(self: &Arc<Self>, earlier_facts: u64) -> Arc<Governor> {
        Arc::new(Governor {
            parent: Some(self.clone()),
            earlier_facts: Some(earlier_facts),
            max_facts: self.max_facts,
            ..Governor::new(&Limits::default(), &self.monitor)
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
        let mut sure = self.sure_facts();
        if let Some((parent, earlier)) = self.parent.as_ref().zip(self.earlier_facts) {
            sure = sure.max(parent.sure_facts() - earlier as i64);
        }
        (sure + self.promised_facts.load(Relaxed)) as u64
    }

    fn sure_facts(&self) -> i64 {
        self.facts.load(Relaxed) + self.remote_facts.load(Relaxed)
    }

    pub fn count_facts(&self, change: i64) {
        self.facts.fetch_add(change, Relaxed);
        if let Some((parent, _)) = self.parent.as_ref().zip(self.earlier_facts) {
            parent.count_facts(change);
        }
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
        if let Some(reason) = self.reason_to_stop() {
            self.stop(reason);
        }
        self.stopped()
    }

    fn reason_to_stop(&self) -> Option<StopReason> {
        let elapsed = self.elapsed();
        if let Some(reason) = self.parent.as_ref().and_then(|parent| parent.poll()) {
            return Some(reason);
        }
        if self.heeds_cancel && self.monitor.is_cancelled() {
            return Some(StopReason::Interrupted);
        }
        if self.timeout.is_some_and(|timeout| elapsed >= timeout) {
            return Some(StopReason::Timeout);
        }
        // A child leaves the memory to its parent.
        if self.parent.is_none() && self.memory_is_short(elapsed) {
            return Some(StopReason::Memory);
        }
        None
    }

    /// Whether so many more bytes can be taken at once. If not, the run stops.
    pub fn has_room_for(&self, bytes: usize) -> bool {
        let bytes = bytes as u64;
        let has_room = match &self.parent {
            _ if bytes < LEAST_MARGIN => true,
            Some(parent) => parent.has_room_for(bytes as usize),
            None => {
                let now = Usage::now();
                let ceiling = self.ceiling.get_or_init(|| self.ceiling_above(now));
                now.resident + bytes <= with_margin(ceiling.resident)
            }
        };
        if !has_room {
            self.stop(StopReason::Memory);
        }
        has_room
    }

    /// Says no if the system was asked a moment ago.
    fn memory_is_short(&self, elapsed: Duration) -> bool {
        let millis = elapsed.as_millis() as u64;
        if millis < self.memory_checked.load(Relaxed) + MEMORY_CHECK_MILLIS {
            return false;
        }
        self.memory_checked.store(millis, Relaxed);
        let now = Usage::now();
        let ceiling = self.ceiling.get_or_init(|| self.ceiling_above(now));
        now.resident > ceiling.resident || now.mapped > ceiling.mapped
    }

    /// Tables double when they grow, so the margin must be as large as what is in use. A run gets
    /// half of the memory that is left, and two fifths of the address space.
    fn ceiling_above(&self, now: Usage) -> Usage {
        let headroom = now.headroom();
        let default_resident = now.resident + headroom.resident / 2;
        Usage {
            resident: self.max_memory.unwrap_or(default_resident),
            mapped: now.mapped + headroom.mapped / 5 * 2,
        }
    }
}
