//! What the operators of one worker share.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use crate::dataflow::compile::{Program, SPREAD_FROM};
use crate::dataflow::log::{Applied, TriggerLog};
use crate::dataflow::storage::{Spread, Store};
use crate::dataflow::terms::{Counters, Owners};
use crate::limits::{Governor, StopReason};
use crate::logic::Rank;
use crate::workers::Crew;

/// The work that an operator does before it lets the others run, in rows.
pub(super) const SLICE: isize = 1 << 15;

pub(crate) struct Shared {
    pub program: Arc<Program>,
    pub governor: Arc<Governor>,
    pub me: usize,
    pub peers: usize,
    pub owners: Owners,
    pub(super) max_rank: Rank,
    pub(super) store: RefCell<Store>,
    pub(super) nulls: RefCell<Counters>,
    latest_rank: Cell<Rank>,
    spoiled: Cell<Option<Rank>>,
    log: Option<RefCell<TriggerLog>>,
}

impl Shared {
    pub fn new(
        crew: &Crew,
        program: Arc<Program>,
        governor: Arc<Governor>,
        max_rank: Rank,
    ) -> Self {
        let owners = Owners::new(crew.peers());
        let mut store = Store::new(program.tables.iter().map(|table| table.arity));
        for (table, planned) in store.tables.iter_mut().zip(&program.tables) {
            if crew.peers() > 1 && planned.may_spread() {
                table.spread = Some(Box::new(Spread {
                    from: SPREAD_FROM,
                    owners: owners.clone(),
                    me: crew.index(),
                }));
            }
        }
        Shared {
            program,
            governor,
            me: crew.index(),
            peers: crew.peers(),
            owners,
            max_rank,
            store: RefCell::new(store),
            nulls: RefCell::new(Counters::nulls()),
            latest_rank: Cell::new(0),
            spoiled: Cell::new(None),
            log: None,
        }
    }

    pub fn keep_log(&mut self) {
        self.log = Some(RefCell::default());
    }

    #[inline]
    pub(super) fn log(&self, applied: Applied) {
        if let Some(log) = &self.log {
            log.borrow_mut().push(applied);
        }
    }

    pub fn take_log(&self) -> TriggerLog {
        self.log.as_ref().map(RefCell::take).unwrap_or_default()
    }

    /// The rank that is being made.
    pub fn latest_rank(&self) -> Rank {
        self.latest_rank.get()
    }

    /// The first rank for which this worker has dropped work.
    pub fn spoiled(&self) -> Option<Rank> {
        self.spoiled.get()
    }

    /// Whether the run has stopped. Then the caller drops its work for `rank`, and the dataflow
    /// runs dry.
    pub(super) fn gives_up(&self, rank: Rank) -> bool {
        self.latest_rank.set(rank.max(self.latest_rank.get()));
        if self.governor.stopped().is_none() {
            return false;
        }
        let first = self.spoiled.get().map_or(rank, |earlier| earlier.min(rank));
        self.spoiled.set(Some(first));
        true
    }

    /// Stops the run, with `rank` unfinished.
    pub(super) fn stop(&self, reason: StopReason, rank: Rank) {
        self.governor.stop(reason);
        self.gives_up(rank);
    }

    pub fn grow_with_peers(&self) {
        self.program.growth.follow(&mut self.store.borrow_mut());
    }
}
