//! Decides when the workers agree on each round, and when one of them runs the rounds alone.
//!
//! A round of the dataflow has a fixed cost, which is far more than that of a few atoms. So the loop
//! pauses once its rounds have been *narrow* for long enough to pay for that, and it resumes once
//! they have been *wide* for as long. Work is counted in the rows that the joins look at. No result
//! depends on these decisions.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::{Mutex, PoisonError};

use crate::logic::Rank;

#[derive(Clone, Copy)]
pub(crate) struct Pacing {
    /// A round with less work is narrow.
    pub narrow: u64,
    /// One with more is wide.
    pub wide: u64,
    /// What it costs to pause or to resume, apart from the plans.
    pub switch: u64,
    /// The same for each plan, whose nodes are built anew.
    pub switch_per_plan: u64,
}

impl Default for Pacing {
    fn default() -> Pacing {
        Pacing {
            narrow: 1 << 10,
            wide: 1 << 11,
            switch: 1 << 15,
            switch_per_plan: 4,
        }
    }
}

impl Pacing {
    pub(super) fn cost_of_switch(self, plans: usize) -> u64 {
        self.switch + self.switch_per_plan * plans as u64
    }
}

/// What the workers of one process know of the last rounds.
#[derive(Debug)]
pub(crate) struct Pace {
    /// Since the last round was closed.
    work: AtomicU64,
    savings: Mutex<Savings>,
    /// The first round that the dataflow leaves open, or `Rank::MAX`.
    pause: AtomicU32,
}

#[derive(Debug, Default)]
struct Savings {
    /// The rounds before it are counted.
    next_round: Rank,
    /// By how much the latest rounds were narrow.
    saved: u64,
}

impl Default for Pace {
    fn default() -> Pace {
        Pace {
            work: AtomicU64::new(0),
            savings: Mutex::default(),
            pause: AtomicU32::new(Rank::MAX),
        }
    }
}

impl Pace {
    pub(super) fn count(&self, work: u64) {
        self.work.fetch_add(work, SeqCst);
    }

    /// A worker calls it before it passes its atoms of `round` on. No worker can complete the next
    /// round before that, so all hear of a pause in time.
    pub(super) fn close(&self, round: Rank, pacing: Pacing, plans: usize) {
        let mut savings = self.savings.lock().unwrap_or_else(PoisonError::into_inner);
        if round < savings.next_round {
            return;
        }
        savings.next_round = round + 1;
        let work = self.work.swap(0, SeqCst);
        savings.saved = (savings.saved + pacing.narrow).saturating_sub(work);
        if savings.saved > pacing.cost_of_switch(plans) {
            savings.saved = 0;
            self.pause.store(round + 1, SeqCst);
        }
    }

    /// The round from which on the dataflow does nothing but take in atoms.
    pub(super) fn pause(&self) -> Option<Rank> {
        Some(self.pause.load(SeqCst)).filter(|&round| round != Rank::MAX)
    }

    pub(super) fn is_paused_in(&self, round: Rank) -> bool {
        self.pause.load(SeqCst) <= round
    }

    pub(super) fn resume(&self) {
        self.pause.store(Rank::MAX, SeqCst);
    }
}
