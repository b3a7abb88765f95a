//! Starts a plan from the new rows of its driver.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::action::BodyMatches;
use crate::dataflow::compile::CompiledRule;
use crate::dataflow::ids::{Columns, IndexId, PlanId, Slot, TableId};
use crate::dataflow::operators::shared::{SLICE, Shared};
use crate::dataflow::operators::slots::Slots;
use crate::dataflow::operators::walk::Walk;
use crate::dataflow::storage::{Prefixes, Store, hash, prefetch};
use crate::dataflow::terms::TermId;
use crate::logic::Rank;

/// From so much work for each row on, it costs little to sort the rows.
const WORK_WORTH_SORTING: usize = 16;
/// Rows whose cache misses overlap.
const AHEAD: usize = 4;

/// New rows that a plan has yet to start from.
pub(super) struct Drive {
    plan: PlanId,
    table: TableId,
    /// Places in `listing`.
    rows: Range<usize>,
    listing: DriverRows,
}

enum DriverRows {
    /// The table itself.
    Table,
    /// The rows that have the driver's constants.
    WithConstants {
        index: IndexId,
        constants: Vec<TermId>,
    },
    /// Numbers of rows.
    Sorted(Vec<u32>),
}

impl Drive {
    pub fn new(plan: PlanId, table: TableId, rows: Range<usize>) -> Drive {
        Drive {
            plan,
            table,
            rows,
            listing: DriverRows::Table,
        }
    }

    pub fn is_done(&self) -> bool {
        self.rows.is_empty()
    }

    /// Keeps only the rows that have the driver's constants, if it has any.
    pub fn narrow(&mut self, rank: Rank, shared: &Shared, store: &mut Store, binding: &mut Slots) {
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
        let index = store.index_on(self.table, columns, smallvec![0], Prefixes::Any);
        if store
            .catch_up(index, self.table, rank, &shared.governor)
            .is_err()
        {
            // The next slice gives up.
            return;
        }
        let before = |row: usize| store.index(index).lookup(&constants, row as u32).len;
        self.rows = before(self.rows.start)..before(self.rows.end);
        self.listing = DriverRows::WithConstants { index, constants };
    }

    pub fn advance(&mut self, walk: &mut Walk, found: &mut BodyMatches) {
        let shared = walk.shared;
        let plan = shared.program.plan(self.plan);
        let rule = shared.program.rule(plan.rule);
        let driver = Driver::new(rule, &plan.atom(rule, 0).slots);
        let is_replicated = shared.program.table(self.table).is_replicated();
        // A group moves as it grows, so it is found anew in each slice.
        let start = match &self.listing {
            DriverRows::WithConstants { index, constants } => {
                walk.store.index(*index).lookup(constants, u32::MAX).start
            }
            DriverRows::Table | DriverRows::Sorted(_) => 0,
        };
        let has_merges = !walk.store.merges.is_empty();
        let rows_before = self.rows.len();
        let fuel_before = walk.walker.fuel();
        let root = (!plan.lookups().is_empty()).then(|| walk.root(self.plan));
        walk.walker.binding.start(rule);
        while walk.walker.has_fuel()
            && let Some(next) = self.rows.next()
        {
            walk.walker.spend(1);
            let number = match &self.listing {
                DriverRows::Table => next,
                DriverRows::WithConstants { index, .. } => {
                    walk.store.index(*index).order(start + next) as usize
                }
                DriverRows::Sorted(numbers) => {
                    if let Some(&later) = numbers.get(next + AHEAD) {
                        prefetch(&walk.store.table(self.table).rows.row(later as usize)[0]);
                    }
                    numbers[next] as usize
                }
            };
            let row = walk.store.table(self.table).rows.row(number);
            if !driver.bind(row, &mut walk.walker.binding)
                || has_merges && walk.store.merges.is_stale_row(row)
            {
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
        let rows_in_slice = rows_before - self.rows.len();
        let work = (fuel_before - walk.walker.fuel()) as usize;
        if work > SLICE as usize / 2 && work > rows_in_slice * WORK_WORTH_SORTING {
            self.bring_repeats_together(&driver, walk.store);
        }
    }

    /// Rows that agree on the head's variables derive the same atoms. One after another, their
    /// repeats are still in `Recent`.
    fn bring_repeats_together(&mut self, driver: &Driver, store: &Store) {
        let rule = driver.rule;
        let may_repeat = rule.outputs.iter().any(|atom| atom.may_repeat);
        if self.is_done() || !may_repeat || !matches!(self.listing, DriverRows::Table) {
            return;
        }
        let Some(column) = driver.slots.iter().position(|slot| slot.index() < rule.key) else {
            return;
        };
        let table = &store.table(self.table).rows;
        let keyed =
            |number: usize| (table.row(number)[column].number() as u64) << 32 | number as u64;
        let mut keyed: Vec<u64> = self.rows.clone().map(keyed).collect();
        keyed.sort_unstable();
        self.rows = 0..keyed.len();
        self.listing = DriverRows::Sorted(keyed.iter().map(|&keyed| keyed as u32).collect());
    }
}

/// The first atom of a plan.
struct Driver<'r> {
    rule: &'r CompiledRule,
    slots: &'r [Slot],
    /// The columns with the first occurrence of a variable.
    binding: SmallVec<[(usize, Slot); 4]>,
    /// The others.
    tested: SmallVec<[(usize, Slot); 4]>,
}

impl<'r> Driver<'r> {
    fn new(rule: &'r CompiledRule, slots: &'r [Slot]) -> Self {
        let binds = |&(column, slot): &(usize, Slot)| {
            rule.is_variable(slot) && !slots[..column].contains(&slot)
        };
        let (binding, tested) = slots.iter().copied().enumerate().partition(binds);
        Driver {
            rule,
            slots,
            binding,
            tested,
        }
    }

    /// Whether the row matches.
    #[inline]
    fn bind(&self, row: &[TermId], binding: &mut Slots) -> bool {
        for &(column, slot) in &self.binding {
            binding[slot] = row[column];
        }
        self.tested
            .iter()
            .all(|&(column, slot)| binding[slot] == row[column])
    }
}
