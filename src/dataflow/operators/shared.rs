//! What the operators of one worker share.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use crate::dataflow::compile::{Program, Repeats, SPREAD_FROM};
use crate::dataflow::finish::{Applied, Cut, MatchSample, TriggerLog};
use crate::dataflow::ids::TableId;
use crate::dataflow::pace::Pacing;
use crate::dataflow::settings::{Logging, Settings};
use crate::dataflow::storage::{
    Equation, EquationKind, MaybeCommon, Membership, Merges, Spread, Store,
};
use crate::dataflow::terms::{Counters, Owners};
use crate::dataflow::values::Values;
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
    pub values: Arc<Values>,
    /// `None` if the dataflow never pauses, as in a cluster.
    pub pacing: Option<Pacing>,
    /// The limit on ranks, and one more for each round of merges so far.
    last_round: Cell<Rank>,
    pub(super) store: RefCell<Store>,
    pub(super) nulls: RefCell<Counters>,
    has_all_input: Cell<bool>,
    /// The round that is being made.
    latest_round: Cell<Rank>,
    /// The first rank for which this worker has dropped work.
    spoiled: Cell<Option<Rank>>,
    log: Option<RefCell<TriggerLog>>,
    /// By table, if derived atoms are to be counted and not stored.
    pub samples: Option<RefCell<Vec<MatchSample>>>,
    /// In this process.
    neighbours: usize,
}

impl Shared {
    pub fn new(crew: &Crew, program: Arc<Program>, settings: &Settings) -> Self {
        let owners = Owners::new(crew.peers());
        let mut store = Store::new(
            program.tables.iter().map(|table| table.arity),
            program.common.clone(),
        );
        for (table, planned) in store.tables.iter_mut().zip(&program.tables) {
            let is_common = planned.may_be_common && crew.processes() == 1;
            if planned.repeats != Repeats::OnArrival && !is_common {
                table.membership = Membership::Unchecked;
                table.rows.reserve_words(planned.share + planned.share / 16);
            }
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
            governor: settings.governor.clone(),
            me: crew.index(),
            peers: crew.peers(),
            owners,
            values: settings.values.clone(),
            pacing: settings.pacing.filter(|_| crew.processes() == 1),
            last_round: Cell::new(settings.max_rank),
            store: RefCell::new(store),
            nulls: RefCell::new(Counters::nulls(settings.nulls_used)),
            has_all_input: Cell::new(false),
            latest_round: Cell::new(0),
            spoiled: Cell::new(None),
            log: (settings.logging == Logging::Triggers).then(RefCell::default),
            samples: None,
            neighbours: crew.peers() / crew.processes(),
        }
    }

    /// Whether its rows go to [`Program::common`], and not to the workers.
    pub fn is_common(&self, table: TableId) -> bool {
        self.program.table(table).may_be_common && self.neighbours == self.peers
    }

    /// Whether this worker's rows of it are. Of a replicated table, those of worker 0 count.
    pub(super) fn is_in_result(&self, table: TableId) -> bool {
        self.program.is_result(table)
            && (self.me == 0 || !self.program.table(table).is_replicated())
    }

    /// Readies the tables and counts the facts, unless that is done. All atoms of rank 0 must have
    /// come, which the hop of another worker may show before the frontier does.
    #[inline]
    pub(super) fn end_input(&self) {
        if !self.has_all_input.replace(true) {
            self.settle_input();
        }
    }

    #[cold]
    fn settle_input(&self) {
        let store = &mut *self.store.borrow_mut();
        for (number, planned) in self.program.tables.iter().enumerate() {
            let id = TableId::new(number);
            if self.is_common(id) {
                store.tables[number].rows =
                    MaybeCommon::Common(store.common.rows(id, planned.arity));
            } else if planned.repeats == Repeats::AtTheEnd && store.table(id).rows.len() > 0 {
                // A quicker worker may have met a limit on rank 1, which must not depend on timing.
                let is_cut_short = self.governor.poll().is_some_and(|reason| {
                    !matches!(reason, StopReason::MaxRank | StopReason::MaxFacts)
                });
                if is_cut_short || store.dedup(id, planned.key, &self.governor).is_err() {
                    self.gives_up(0);
                    return;
                }
            }
            let table = &mut store.tables[number];
            table.is_complete = !planned.is_derived;
            if planned.scanned_only {
                table.rows.freeze();
            }
            if self.is_in_result(id) {
                self.governor.count_facts(table.up_to(0) as i64);
            }
        }
    }

    pub(super) fn keeps_log(&self) -> bool {
        self.log.is_some()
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

    pub fn take_merges(&self) -> Merges {
        std::mem::take(&mut self.store.borrow_mut().merges)
    }

    pub fn nulls_used(&self) -> usize {
        self.nulls.borrow().nulls_used()
    }

    #[inline]
    pub(super) fn last_round(&self) -> Rank {
        self.last_round.get()
    }

    pub fn kind_of(&self, equation: &Equation) -> EquationKind {
        equation.kind(
            self.program.equating[equation.equality as usize],
            &self.values,
        )
    }

    /// For a round that merges, and so makes no rank.
    pub(super) fn allow_one_more_round(&self) {
        self.last_round.set(self.last_round().saturating_add(1));
    }

    pub fn report_progress(&self) {
        let rank = self
            .store
            .borrow()
            .merges
            .rank_of_round(self.latest_round.get());
        let progress = format!("rank {rank}, {} atoms", self.governor.total_facts());
        self.governor.monitor.report(progress);
    }

    /// Where this worker's complete ranks end, if it has dropped work.
    pub fn cut(&self) -> Option<Cut> {
        Cut::new(self.spoiled.get(), self.governor.stopped())
    }

    /// Whether the run has stopped. Then the caller drops its work for `rank`, and the dataflow
    /// runs dry.
    pub fn gives_up(&self, rank: Rank) -> bool {
        self.latest_round.set(rank.max(self.latest_round.get()));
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

    /// Whether each worker of this process can take so many more bytes at once.
    pub(super) fn has_room_for(&self, bytes: usize) -> bool {
        self.governor.has_room_for(bytes * self.neighbours)
    }

    pub fn grow_with_peers(&self) {
        self.program.growth.follow(&mut self.store.borrow_mut());
    }
}
