//! Starts a plan, or a fan of plans, from new rows.

use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;

use super::action::BodyMatches;
use super::driver::Driver;
use super::fan::fan_out;
use crate::dataflow::compile::Start;
use crate::dataflow::ids::{FanId, PlanId, TableId};
use crate::dataflow::operators::shared::{SLICE, Shared};
use crate::dataflow::operators::walk::Walk;
use crate::dataflow::storage::{Store, hash, prefetch};
use crate::dataflow::terms::TermId;

/// From so much work for each row on, it costs little to sort the rows.
const WORK_WORTH_SORTING: usize = 16;
/// Rows whose cache misses overlap.
const AHEAD: usize = 6;

/// New rows that have yet to start something.
pub(super) struct Drive {
    start: Start,
    table: TableId,
    /// Places in `listed`, or else in the table.
    rows: Range<usize>,
    /// Numbers of rows.
    listed: Option<Rc<Vec<u32>>>,
    is_sorted: bool,
}

impl Drive {
    pub fn new(start: Start, table: TableId, rows: Range<usize>) -> Drive {
        Drive {
            start,
            table,
            rows,
            listed: None,
            is_sorted: false,
        }
    }

    pub fn listed(start: Start, table: TableId, numbers: Rc<Vec<u32>>) -> Drive {
        let rows = 0..numbers.len();
        Drive {
            listed: Some(numbers),
            ..Drive::new(start, table, rows)
        }
    }

    pub fn is_done(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn advance(&mut self, walk: &mut Walk, found: &mut BodyMatches) {
        match self.start {
            Start::Plan(plan) => self.advance_plan(plan, walk, found),
            Start::Fan(fan) => self.advance_fan(fan, walk, found),
        }
    }

    fn advance_plan(&mut self, plan: PlanId, walk: &mut Walk, found: &mut BodyMatches) {
        let driver = Driver::new(plan, walk);
        let filter = RowFilter::new(self.table, walk);
        let first_index = driver.first_index(walk.store);
        let rows_before = self.rows.len();
        let fuel_before = walk.walker.fuel();
        while walk.walker.has_fuel()
            && let Some(place) = self.rows.next()
        {
            walk.walker.spend(1);
            if place + 3 * AHEAD < self.rows.end {
                let later = |steps: usize| self.row(place + steps * AHEAD, walk.store);
                if self.listed.is_some() {
                    prefetch(&later(3)[0]);
                }
                if let Some((index, column)) = first_index {
                    walk.store
                        .index(index)
                        .prefetch(later(2)[column], later(1)[column]);
                }
            }
            let row = self.row(place, walk.store);
            if driver.bind(row, &mut walk.walker.binding) && filter.admits(row, walk.store) {
                driver.go_on(walk, found);
            }
        }
        let rows_in_slice = rows_before - self.rows.len();
        let work = (fuel_before - walk.walker.fuel()) as usize;
        if work > SLICE as usize / 2 && work > rows_in_slice * WORK_WORTH_SORTING {
            self.bring_repeats_together(&driver, walk.store);
        }
    }

    fn advance_fan(&mut self, fan: FanId, walk: &mut Walk, found: &mut BodyMatches) {
        let filter = RowFilter::new(self.table, walk);
        while walk.walker.has_fuel()
            && let Some(place) = self.rows.next()
        {
            walk.walker.spend(1);
            let row = SmallVec::<[TermId; 4]>::from_slice(self.row(place, walk.store));
            if filter.admits(&row, walk.store) {
                fan_out(walk, found, fan, &row);
            }
        }
    }

    #[inline(always)]
    fn number(&self, place: usize) -> usize {
        self.listed
            .as_ref()
            .map_or(place, |numbers| numbers[place] as usize)
    }

    #[inline(always)]
    fn row<'s>(&self, place: usize, store: &'s Store) -> &'s [TermId] {
        store.table(self.table).rows.row(self.number(place))
    }

    /// Rows that agree on the head's variables derive the same atoms. One after another, their
    /// repeats are still in `Recent`.
    fn bring_repeats_together(&mut self, driver: &Driver, store: &Store) {
        let Some(column) = driver.column_of_repeats().filter(|_| !self.is_sorted) else {
            return;
        };
        let keyed = |place: usize| {
            (self.row(place, store)[column].number() as u64) << 32 | self.number(place) as u64
        };
        let mut keyed: Vec<u64> = self.rows.clone().map(keyed).collect();
        keyed.sort_unstable();
        self.rows = 0..keyed.len();
        self.listed = Some(Rc::new(keyed.iter().map(|&keyed| keyed as u32).collect()));
        self.is_sorted = true;
    }
}

/// Leaves out the rows that start nothing at this worker.
struct RowFilter<'s> {
    shared: &'s Shared,
    has_merges: bool,
    /// Every worker has such a row, and one starts from it.
    is_replicated: bool,
}

impl<'s> RowFilter<'s> {
    fn new(table: TableId, walk: &Walk<'s>) -> Self {
        RowFilter {
            shared: walk.shared,
            has_merges: !walk.store.merges.is_empty(),
            is_replicated: walk.shared.program.table(table).is_replicated(),
        }
    }

    #[inline(always)]
    fn admits(&self, row: &[TermId], store: &Store) -> bool {
        let is_stale = self.has_merges && store.merges.is_stale_row(row);
        let is_foreign =
            self.is_replicated && self.shared.owners.of_hash(hash(row)) != self.shared.me;
        !is_stale && !is_foreign
    }
}
