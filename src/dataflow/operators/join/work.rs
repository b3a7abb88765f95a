//! Starts each plan from the new rows of its driver, a slice at a time.

use std::ops::Range;

use smallvec::smallvec;

use super::action::Found;
use crate::dataflow::binding::Binding;
use crate::dataflow::compile::{CompiledRule, PlanKind};
use crate::dataflow::ids::{Columns, IndexId, PlanId, Slot, TableId};
use crate::dataflow::messages::JoinHop;
use crate::dataflow::operators::layers::Layer;
use crate::dataflow::operators::shared::Shared;
use crate::dataflow::operators::walk::{Hops, Walk, Walker};
use crate::dataflow::storage::{Store, hash};
use crate::dataflow::terms::TermId;
use crate::logic::Rank;

/// With more plans on one table, those with constants use an index rather than each a scan.
const MAX_SCANS: usize = 8;

/// What is left to do for the last rank.
pub(super) struct Work {
    pub walker: Walker,
    pub found: Found,
    pub hops: Hops,
    drives: Vec<Drive>,
}

impl Work {
    pub fn new(shared: &Shared) -> Work {
        Work {
            walker: Walker::new(shared),
            found: Found::new(shared.peers),
            hops: Hops::default(),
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
                if layer.rank == 0 && shared.program.plan(plan).kind != PlanKind::First {
                    continue;
                }
                let mut drive = Drive {
                    plan,
                    table: *table,
                    rows: rows.clone(),
                    group: None,
                };
                if plans.len() > MAX_SCANS {
                    drive.narrow(shared, store, &mut self.walker.binding);
                }
                self.drives.push(drive);
            }
        }
    }

    /// Hops go first, so that they do not pile up.
    pub fn run_slice(&mut self, rank: Rank, shared: &Shared) {
        self.walker.enter(rank);
        if shared.gives_up(rank + 1) {
            self.drives = Vec::new();
            self.hops = Hops::default();
            return;
        }
        self.walker.begin_slice();
        let store = &mut *shared.store.borrow_mut();
        let mut walk = Walk {
            shared,
            store,
            walker: &mut self.walker,
        };
        walk.serve(&mut self.hops, |walk, unread| {
            match JoinHop::unpack(unread, &shared.program) {
                JoinHop::Resume(suspended) => walk.resume(&mut self.found, suspended),
                JoinHop::Screen(trigger) => {
                    walk.walker
                        .binding
                        .start_with_key(shared.program.rule(trigger.rule), trigger.key);
                    self.found.screen(walk, trigger.rule);
                }
            }
        });
        while walk.walker.has_fuel()
            && let Some(drive) = self.drives.last_mut()
        {
            drive.advance(&mut walk, &mut self.found);
            if drive.rows.is_empty() {
                self.drives.pop();
            }
        }
        self.walker.take_suspended(&mut self.hops);
    }
}

/// New rows that a plan has yet to start from.
struct Drive {
    plan: PlanId,
    table: TableId,
    /// Their numbers in the table, or in `group` if there is one.
    rows: Range<usize>,
    group: Option<WithConstants>,
}

/// The rows that have the driver's constants.
struct WithConstants {
    index: IndexId,
    constants: Vec<TermId>,
}

impl Drive {
    /// Keeps only the rows that have the driver's constants, if it has any.
    fn narrow(&mut self, shared: &Shared, store: &mut Store, binding: &mut Binding) {
        let plan = shared.program.plan(self.plan);
        let rule = shared.program.rule(plan.rule);
        binding.start(rule);
        let mut columns = Columns::new();
        let mut constants = Vec::new();
        for (column, &slot) in (0..).zip(&plan.atom(rule, 0).slots) {
            if !rule.is_variable(slot) {
                columns.push(column);
                constants.push(binding[slot]);
            }
        }
        if columns.is_empty() {
            return;
        }
        // With a value column, the index keeps an entry for each row.
        let index = store.index_on(self.table, columns, smallvec![0]);
        store.catch_up(index, self.table, self.rows.end);
        let before = |row: usize| store.index(index).lookup(&constants, row as u32).len;
        self.rows = before(self.rows.start)..before(self.rows.end);
        self.group = Some(WithConstants { index, constants });
    }

    fn advance(&mut self, walk: &mut Walk, found: &mut Found) {
        let shared = walk.shared;
        let plan = shared.program.plan(self.plan);
        let rule = shared.program.rule(plan.rule);
        let driver = Driver::new(rule, &plan.atom(rule, 0).slots);
        let is_replicated = shared.program.table(self.table).is_replicated();
        // A group moves as it grows, so it is found anew in each slice.
        let group = self.group.as_ref().map(|group| {
            let entries = walk
                .store
                .index(group.index)
                .lookup(&group.constants, u32::MAX);
            (group.index, entries.start)
        });
        let root = (!plan.lookups().is_empty()).then(|| walk.root(self.plan));
        walk.walker.binding.start(rule);
        while walk.walker.has_fuel()
            && let Some(next) = self.rows.next()
        {
            walk.walker.spend(1);
            let number = match group {
                Some((index, start)) => walk.store.index(index).order(start + next) as usize,
                None => next,
            };
            let row = walk.store.table(self.table).rows.row(number);
            if !driver.bind(row, &mut walk.walker.binding) {
                continue;
            }
            // Every worker has such a row, and one starts from it.
            if is_replicated && shared.owners.of_hash(hash(row)) != shared.me {
                continue;
            }
            if let Some(root) = &root {
                walk.visit(found, root);
            } else {
                found.act(walk, plan.rule);
            }
        }
    }
}

/// The first atom of a plan.
struct Driver<'r> {
    rule: &'r CompiledRule,
    slots: &'r [Slot],
    /// The columns with a constant, or with a variable that an earlier one has.
    tested: Vec<usize>,
}

impl<'r> Driver<'r> {
    fn new(rule: &'r CompiledRule, slots: &'r [Slot]) -> Self {
        let is_tested = |&column: &usize| {
            !rule.is_variable(slots[column]) || slots[..column].contains(&slots[column])
        };
        Driver {
            rule,
            slots,
            tested: (0..slots.len()).filter(is_tested).collect(),
        }
    }

    /// Whether the row matches. Each variable gets the term of its first column.
    #[inline]
    fn bind(&self, row: &[TermId], binding: &mut Binding) -> bool {
        for (&slot, &term) in self.slots.iter().zip(row).rev() {
            if self.rule.is_variable(slot) {
                binding[slot] = term;
            }
        }
        self.tested
            .iter()
            .all(|&column| binding[self.slots[column]] == row[column])
    }
}
