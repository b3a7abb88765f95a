//! What the operators of one worker share with each other, and with the commit that they serve.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::effect::Recorder;
use super::stages::Stages;
use super::values::ComparableTerms;
use crate::limits::{Governor, StopReason};
use crate::logic::Rank;

/// The rows that are read or written between two looks at the limits.
pub(super) const SLICE: usize = 1 << 14;

pub(super) struct LiveContext {
    pub stages: Arc<Stages>,
    /// Atoms of the next rank are found, but nothing is derived from them.
    pub max_rank: Rank,
    pub values: RefCell<ComparableTerms>,
    pub recorder: RefCell<Recorder>,
    /// That of the commit.
    pub governor: RefCell<Arc<Governor>>,
    /// Since the last look at it.
    pub work: Cell<usize>,
}

impl LiveContext {
    /// For each match of a join, which cannot pause within one key. Once this is false, the watch ends.
    #[inline]
    pub fn may_go_on(&self) -> bool {
        let work = self.work.get();
        if work < SLICE {
            self.work.set(work + 1);
        } else if work == SLICE {
            let is_stopped = self.governor.borrow().poll().is_some();
            self.work.set(if is_stopped { usize::MAX } else { 0 });
        }
        work <= SLICE
    }

    pub fn stop(&self, reason: StopReason) {
        self.governor.borrow().stop(reason);
    }
}
