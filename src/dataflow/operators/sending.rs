//! Sends an atom to a table, at the workers that keep its row.

use std::ops::Range;

use super::shared::Shared;
use super::slots::Slots;
use crate::dataflow::compile::{CompiledRule, HeadAtom, Keeper, Placement};
use crate::dataflow::ids::{Stamp, TableId};
use crate::dataflow::relation::Block;
use crate::dataflow::terms::TermId;
use crate::dataflow::transport::{AtomMessage, Outbox, PositionFactors, ShortAtom, StampedMessage};
use crate::logic::Predicate;

impl Shared {
    /// Sends a trigger's output.
    #[inline]
    pub(super) fn output(&self, rule: &CompiledRule, binding: &Slots, outbox: &mut Outbox) {
        for atom in &rule.outputs {
            let Some(short) = short_image(atom, binding) else {
                let image = |column: usize| binding[atom.slots[column]];
                with_row(atom.slots.len(), image, |row| {
                    self.send(atom.predicate, row, outbox)
                });
                continue;
            };
            if !(atom.may_repeat && outbox.recent.repeats(short)) {
                self.send_short(short, atom.slots.len(), outbox);
            }
        }
    }

    /// Sends what a candidate would output, if it can block another. No head check reads a view.
    #[inline]
    pub(super) fn output_stamped(
        &self,
        rule: &CompiledRule,
        binding: &Slots,
        stamp: Stamp,
        outbox: &mut Outbox,
    ) {
        for atom in rule.outputs.iter().filter(|atom| atom.may_block) {
            let image = |column: usize| binding[atom.slots[column]];
            with_row(atom.slots.len(), image, |row| {
                for &Keeper { table, placement } in &self.program.home(atom.predicate).keepers {
                    let atom = AtomMessage { table, row };
                    for worker in self.keeping(placement, row) {
                        StampedMessage { stamp, atom }.pack(outbox.to(worker));
                    }
                }
            });
        }
    }

    /// With the length known, copying needs no loop.
    #[inline(always)]
    fn send_short(&self, atom: ShortAtom, arity: usize, outbox: &mut Outbox) {
        let terms = atom.terms();
        match arity {
            1 => self.send(atom.predicate(), &terms[..1], outbox),
            2 => self.send(atom.predicate(), &terms[..2], outbox),
            _ => self.send(atom.predicate(), &terms[..arity], outbox),
        }
    }

    pub fn send_block(&self, block: &Block, outbox: &mut Outbox) {
        let arity = self.program.table(TableId::of(block.predicate)).arity;
        for number in 0..block.rows {
            self.send(block.predicate, block.row(number, arity), outbox);
        }
    }

    /// To the predicate's own table.
    #[inline(always)]
    pub fn send(&self, predicate: Predicate, row: &[TermId], outbox: &mut Outbox) {
        let table = TableId::of(predicate);
        let placement = self.program.table(table).placement;
        self.send_to(&[Keeper { table, placement }], row, outbox);
    }

    #[inline(always)]
    pub(super) fn send_to(&self, keepers: &[Keeper], row: &[TermId], outbox: &mut Outbox) {
        for &Keeper { table, placement } in keepers {
            for worker in self.keeping(placement, row) {
                AtomMessage { table, row }.pack(outbox.to(worker));
            }
        }
    }

    /// The workers that keep the row.
    #[inline(always)]
    fn keeping(&self, placement: Placement, row: &[TermId]) -> Range<usize> {
        match placement {
            Placement::Column(column) => {
                let owner = self.owners.of(row[usize::from(column)]);
                owner..owner + 1
            }
            Placement::First => 0..1,
            Placement::Replicated => 0..self.peers,
        }
    }
}

/// Builds a row on the stack, if it fits there.
#[inline(always)]
pub(super) fn with_row(
    length: usize,
    term: impl Fn(usize) -> TermId,
    take: impl FnOnce(&[TermId]),
) {
    let mut buffer = [TermId::default(); 16];
    let long: Vec<TermId>;
    let row = if let Some(row) = buffer.get_mut(..length) {
        for (column, cell) in row.iter_mut().enumerate() {
            *cell = term(column);
        }
        &*row
    } else {
        long = (0..length).map(term).collect();
        &long
    };
    take(row);
}

#[inline(always)]
fn short_image(atom: &HeadAtom, binding: &Slots) -> Option<ShortAtom> {
    let put = |short: ShortAtom, position: usize| {
        short.with(
            PositionFactors::only(position),
            binding[atom.slots[position]],
        )
    };
    let blank = ShortAtom::blank(atom.predicate);
    match atom.slots.len() {
        1 => Some(put(blank, 0)),
        2 => Some(put(put(blank, 0), 1)),
        3 => Some(put(put(put(blank, 0), 1), 2)),
        _ => None,
    }
}
