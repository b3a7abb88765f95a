//! What the join has left to do for the last rank, a slice at a time.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::action::BodyMatches;
use super::drive::Drive;
use super::fan::fan_out;
use crate::dataflow::compile::{Fan, Plan, Program, Start};
use crate::dataflow::operators::layers::Layer;
use crate::dataflow::operators::shared::Shared;
use crate::dataflow::operators::walk::{Hops, Walk, Walker};
use crate::dataflow::transport::JoinHop;
use crate::logic::Rank;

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

    pub fn include_fan(self, fan: &Fan, program: &Program) -> bool {
        self.include(program.plan(fan.plans[0]), program)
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
        let program = &*shared.program;
        let is_due = |start: &&Start| match **start {
            Start::Plan(plan) => {
                let plan = program.plan(plan);
                plan.runs_in(layer.rank) && self.rules.include(plan, program)
            }
            Start::Fan(fan) => self.rules.include_fan(program.fan(fan), program),
        };
        for &(table, ref rows) in &layer.rows {
            let driven = &program.driven[table.index()];
            for &start in driven.by_all.iter().filter(is_due) {
                self.drives.push(Drive::new(start, table, rows.clone()));
            }
            let Some(by_some) = &driven.by_some else {
                continue;
            };
            // The starts of one pattern go by the first of them.
            let mut selected = BTreeMap::<Start, (&[Start], Rc<Vec<u32>>)>::new();
            let store = shared.store.borrow();
            for number in rows.clone() {
                for starts in by_some.of(store.table(table).rows.row(number)) {
                    let (_, numbers) = selected
                        .entry(starts[0])
                        .or_insert_with(|| (starts, Rc::default()));
                    Rc::make_mut(numbers).push(number as u32);
                }
            }
            for (starts, numbers) in selected.into_values() {
                for &start in starts.iter().filter(is_due) {
                    self.drives
                        .push(Drive::listed(start, table, numbers.clone()));
                }
            }
        }
    }

    /// Hops go first, so that they do not pile up. Returns the work that was done.
    pub fn run_slice(&mut self, rank: Rank, shared: &Shared) -> u64 {
        if rank != self.walker.rank() {
            self.found.tails.clear();
        }
        self.walker.enter(rank);
        shared.end_input();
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
                JoinHop::Fan(fan, row) => fan_out(walk, &mut self.found, fan, row),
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
