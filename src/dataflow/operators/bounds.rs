//! The comparisons that narrow a lookup: those between a variable that it binds and a known term.

use smallvec::SmallVec;

use super::slots::Slots;
use crate::dataflow::compile::{Age, CompiledRule, MatchTest};
use crate::dataflow::ids::Slot;
use crate::dataflow::storage::{Direction, EntryOrder};
use crate::dataflow::values::Values;
use crate::logic::Comparator;

/// A value column must be at least as far in a direction as a known term.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    column: usize,
    direction: Direction,
    known: Slot,
    is_strict: bool,
}

impl Bound {
    /// The least height that passes.
    #[inline]
    pub fn height(self, binding: &Slots, values: &Values) -> u64 {
        u64::from(self.direction.height(binding[self.known], values)) + u64::from(self.is_strict)
    }
}

pub(super) struct Bounds {
    pub order: EntryOrder,
    on_sorted: SmallVec<[Bound; 2]>,
    /// On another column.
    pub skipping: Option<Bound>,
}

impl Bounds {
    /// `None` if no comparison narrows a lookup with these value slots.
    pub fn of(
        rule: &CompiledRule,
        values: &[Slot],
        age: Age,
        is_known: impl Fn(Slot) -> bool,
    ) -> Option<Bounds> {
        let mut all = Vec::new();
        for test in &rule.tests {
            let ([lower, higher], is_strict) = match *test {
                MatchTest::Compare(Comparator::Less, sides) => (sides, true),
                MatchTest::Compare(Comparator::AtMost, sides) => (sides, false),
                MatchTest::Compare(Comparator::Greater, [left, right]) => ([right, left], true),
                MatchTest::Compare(Comparator::AtLeast, [left, right]) => ([right, left], false),
                _ => continue,
            };
            for (open, direction, known) in [
                (higher, Direction::Up, lower),
                (lower, Direction::Down, higher),
            ] {
                if let Some(column) = values.iter().position(|&slot| slot == open)
                    && is_known(known)
                {
                    all.push(Bound {
                        column,
                        direction,
                        known,
                        is_strict,
                    });
                }
            }
        }
        let is_two_sided = |bound: &&Bound| {
            let mut alike = all.iter().filter(|other| other.column == bound.column);
            alike.any(|other| other.direction != bound.direction)
        };
        // A bound that differs from binding to binding is likelier to narrow much.
        let varies = |bound: &&Bound| rule.is_variable(bound.known);
        let sorted_by = all
            .iter()
            .max_by_key(|bound| (varies(bound), is_two_sided(bound)))?
            .column;
        let (on_sorted, others): (SmallVec<_>, SmallVec<_>) = all
            .iter()
            .copied()
            .partition(|bound| bound.column == sorted_by);
        let skipping = others.iter().max_by_key(varies).copied();
        Some(Bounds {
            order: EntryOrder {
                sees_last_rank: age == Age::Any,
                sorted_by,
                skipped_by: skipping.map(|bound| (bound.column, bound.direction)),
            },
            on_sorted,
            skipping,
        })
    }

    /// The least heights of the sorted column, up and down.
    pub fn heights(&self, binding: &Slots, values: &Values) -> [u64; 2] {
        [Direction::Up, Direction::Down].map(|direction| {
            let bounds = self
                .on_sorted
                .iter()
                .filter(|bound| bound.direction == direction);
            bounds
                .map(|bound| bound.height(binding, values))
                .max()
                .unwrap_or(0)
        })
    }
}
