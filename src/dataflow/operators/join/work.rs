//! What the join has left to do for the last rank, a slice at a time.

use super::action::BodyMatches;
use super::drive::Drive;
use crate::dataflow::compile::{Plan, PlanKind, Program};
use crate::dataflow::operators::layers::Layer;
use crate::dataflow::operators::shared::Shared;
use crate::dataflow::operators::walk::{Hops, Walk, Walker};
use crate::dataflow::transport::JoinHop;
use crate::logic::Rank;

/// With more plans on one table, those with constants use an index rather than each a scan.
const MAX_SCANS: usize = 8;

/// The rules that a join matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum JoinedRules {
    WithAtoms,
    Equalities,
}

impl JoinedRules {
    pub fn include(self, plan: &Plan, program: &Program) -> bool {
        program.rule(plan.rule).action.is_equality() == (self == JoinedRules::Equalities)
    }
}

/// What is left to do for the last rank.
pub(crate) struct Work {
    pub walker: Walker,
    pub found: BodyMatches,
    pub hops: Hops,
    pub rules: JoinedRules,
    drives: Vec<Drive>,
}

impl Work {
    pub fn new(rules: JoinedRules, shared: &Shared) -> Work {
        Work {
            walker: Walker::new(shared),
            found: BodyMatches::new(shared.peers),
            hops: Hops::default(),
            rules,
            drives: Vec::new(),
        }
    }

    pub fn is_done(&self) -> bool {
        self.hops.is_empty() && self.drives.is_empty()
    }

    pub fn add_layer(&mut self, layer: &Layer, shared: &Shared) {
        let store = &mut *shared.store.borrow_mut();
        for (table, rows) in &layer.rows {
            let plans = &shared.program.driven[table.index()];
            for &plan in plans {
                let planned = shared.program.plan(plan);
                let needs_older_atoms = planned.kind != PlanKind::First;
                if layer.rank == 0 && needs_older_atoms
                    || !self.rules.include(planned, &shared.program)
                {
                    continue;
                }
                let mut drive = Drive::new(plan, *table, rows.clone());
                if plans.len() > MAX_SCANS {
                    drive.narrow(layer.rank, shared, store, &mut self.walker.binding);
                }
                self.drives.push(drive);
            }
        }
    }

    /// Hops go first, so that they do not pile up. Returns the work that was done.
    pub fn run_slice(&mut self, rank: Rank, shared: &Shared) -> u64 {
        if rank != self.walker.rank() {
            self.found.tails.clear();
        }
        self.walker.enter(rank);
        if shared.gives_up(rank + 1) {
            self.drives = Vec::new();
            self.hops = Hops::default();
            return 0;
        }
        self.walker.begin_slice();
        let store = &mut *shared.store.borrow_mut();
        store.begin_round(rank);
        let mut walk = Walk {
            shared,
            store,
            walker: &mut self.walker,
        };
        walk.serve(&mut self.hops, |walk, unread| {
            match JoinHop::unpack(unread, &shared.program) {
                JoinHop::Resume(suspended) => walk.resume(&mut self.found, suspended),
                JoinHop::Screen(trigger) => {
                    let rule = shared.program.rule(trigger.rule);
                    walk.walker.binding.start_with_key(rule, trigger.key);
                    self.found.screen(walk, trigger.rule);
                }
            }
        });
        while walk.walker.has_fuel()
            && let Some(drive) = self.drives.last_mut()
        {
            drive.advance(&mut walk, &mut self.found);
            if drive.is_done() {
                self.drives.pop();
            }
        }
        self.walker.take_suspended(&mut self.hops);
        self.walker.spent()
    }
}
