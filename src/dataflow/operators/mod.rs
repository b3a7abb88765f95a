//! The operators of the chase loop, and what they share on one worker.

mod arrange;
mod cycle;
mod fire;
mod join;
mod node;
mod restricted;
mod triggers;
mod walk;

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub(crate) use arrange::arrange;
pub(crate) use cycle::Cycle;
pub(crate) use fire::fire;
pub(crate) use join::join;
pub(crate) use restricted::restricted;
use timely::dataflow::Stream;
use timely::dataflow::channels::pushers::Output;
use timely::dataflow::operators::Capability;

use super::compile::{CompiledRule, Program, Slot, TableId};
use super::id::{Counters, Id, Owners};
use super::parcel::{Moment, Outbox, Parcel};
use super::storage::{Rows, Store};
use crate::limits::{Governor, StopReason};
use crate::logic::Rank;

/// The work that an operator does before it lets the others run, in rows.
const SLICE: isize = 1 << 15;

pub(crate) type Parcels<'scope> = Stream<'scope, Moment, Parcel>;

pub(crate) struct Shared {
    pub program: Arc<Program>,
    pub governor: Arc<Governor>,
    pub store: RefCell<Store>,
    pub me: usize,
    pub peers: usize,
    pub owners: Owners,
    pub max_rank: Rank,
    /// The rank that is being made.
    pub rank: Cell<Rank>,
    /// The first rank for which this worker has dropped work.
    pub spoiled: Cell<Option<Rank>>,
    pub nulls: RefCell<Counters>,
    /// If it is kept: for each applied existential trigger its rule, first null, rank and key.
    pub log: Option<RefCell<Vec<Id>>>,
}

impl Shared {
    /// Whether the run has stopped. Then the caller drops its work for `rank`, and the dataflow
    /// runs dry.
    fn gives_up(&self, rank: Rank) -> bool {
        self.rank.set(rank.max(self.rank.get()));
        let stopped = self.governor.stopped().is_some();
        if stopped {
            self.spoiled.set(Some(
                self.spoiled.get().map_or(rank, |earlier| earlier.min(rank)),
            ));
        }
        stopped
    }

    fn stop(&self, reason: StopReason, rank: Rank) {
        self.governor.stop(reason);
        self.gives_up(rank);
    }

    #[cold]
    fn make_room(&self, table: TableId, rows: &mut Rows, rank: Rank) {
        if rank == 0 && rows.len() == 0 {
            rows.reserve(self.program.tables[table as usize].share);
        } else if self.peers > 1 && rows.len() > SLICE as usize {
            self.program
                .growing
                .store(u64::from(table) << 32 | rows.len() as u64, Relaxed);
        }
    }

    /// The shares of a table fill up a few ranks apart. If each were rehashed only when full, all
    /// workers would wait for each of them in turn.
    pub fn grow_with_peers(&self) {
        let growing = self.program.growing.load(Relaxed);
        let table = &mut self.store.borrow_mut().tables[(growing >> 32) as usize];
        table.rows.grow_like(growing as u32 as usize);
    }

    /// Writes a trigger's output for each table that keeps it, every row after the stamp.
    #[inline]
    fn output(&self, rule: &CompiledRule, binding: &[Id], stamp: Option<Id>, outbox: &mut Outbox) {
        let id = |slot: Slot| binding[slot as usize];
        for target in &rule.targets {
            if let (None, [only]) = (stamp, &*target.slots)
                && outbox.repeats(target.table, id(*only))
            {
                continue;
            }
            let words = outbox.to(target.route.map_or(0, |slot| self.owners.of(id(slot))));
            stamp.into_iter().for_each(|stamp| words.push(stamp));
            match *target.slots {
                [only] => words.extend([target.table, id(only)]),
                [first, second] => words.extend([target.table, id(first), id(second)]),
                _ => words.extend(
                    [target.table]
                        .into_iter()
                        .chain(target.slots.iter().map(|&slot| id(slot))),
                ),
            }
        }
    }
}

/// Sends what an outbox holds at `time`.
fn send(
    outbox: &mut Outbox,
    output: &mut Output<Moment, Parcel>,
    capability: &Capability<Moment>,
    time: Moment,
) {
    if !outbox.is_empty() {
        let (capability, mut session) = (capability.delayed(&time), output.activate());
        outbox
            .drain(time)
            .for_each(|mut parcel| session.give(&capability, &mut parcel));
    }
}

/// Keeps the earlier of two capabilities.
fn hold(held: &mut Option<Capability<Moment>>, offered: Option<Capability<Moment>>) {
    *held = held
        .take()
        .into_iter()
        .chain(offered)
        .min_by_key(|capability| *capability.time());
}
