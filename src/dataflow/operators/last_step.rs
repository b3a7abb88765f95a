//! The innermost loop of most Datalog rules: one short head atom for each match of the last lookup.
//!
//! It does what the walk would, without going through the binding. The head atom is filled in
//! once, and each match only adds the terms that it binds.

use smallvec::SmallVec;

use super::shared::Shared;
use super::slots::Slots;
use crate::dataflow::compile::{Action, CompiledRule, Placement, Program};
use crate::dataflow::ids::{Slot, TableId};
use crate::dataflow::terms::TermId;
use crate::dataflow::transport::{AtomMessage, Outbox, PositionFactors, ShortAtom};

/// A head atom, some of whose slots vary from match to match.
pub(crate) struct LastStep {
    blank: ShortAtom,
    arity: usize,
    /// The column whose term chooses the worker.
    placed_by: usize,
    may_repeat: bool,
    fixed: SmallVec<[(Slot, PositionFactors); 2]>,
    varying: SmallVec<[PositionFactors; 2]>,
}

impl LastStep {
    /// `None` if the rule is of another shape.
    pub fn new(rule: &CompiledRule, varying: &[Slot], program: &Program) -> Option<LastStep> {
        let ([head], Action::Derive) = (&rule.outputs[..], rule.action) else {
            return None;
        };
        let Placement::Column(column) = program.table(TableId::of(head.predicate)).placement else {
            return None;
        };
        if head.slots.len() > ShortAtom::TERMS || !(1..=2).contains(&varying.len()) {
            return None;
        }
        let positions = |&slot: &Slot| PositionFactors::of(head.slots.iter().map(|&at| at == slot));
        let fixed = head.slots.iter().filter(|slot| !varying.contains(slot));
        Some(LastStep {
            blank: ShortAtom::blank(head.predicate),
            arity: head.slots.len(),
            placed_by: usize::from(column),
            may_repeat: head.may_repeat,
            fixed: fixed.map(|slot| (*slot, positions(slot))).collect(),
            varying: varying.iter().map(positions).collect(),
        })
    }

    /// Sends the head for each row of `images`, which are those of the varying slots.
    #[inline(never)]
    pub fn derive_each(
        &self,
        binding: &Slots,
        images: &[TermId],
        shared: &Shared,
        atoms: &mut Outbox,
    ) {
        let mut head = self.blank;
        for &(slot, positions) in &self.fixed {
            head = head.with(positions, binding[slot]);
        }
        match (self.arity, self.varying.len()) {
            (1, 1) => self.run::<1, 1>(head, images, shared, atoms),
            (1, _) => self.run::<1, 2>(head, images, shared, atoms),
            (2, 1) => self.run::<2, 1>(head, images, shared, atoms),
            (2, _) => self.run::<2, 2>(head, images, shared, atoms),
            (_, 1) => self.run::<3, 1>(head, images, shared, atoms),
            (_, _) => self.run::<3, 2>(head, images, shared, atoms),
        }
    }

    #[inline(always)]
    fn run<const ARITY: usize, const VARYING: usize>(
        &self,
        head: ShortAtom,
        images: &[TermId],
        shared: &Shared,
        atoms: &mut Outbox,
    ) {
        let table = TableId::of(head.predicate());
        let varying: [PositionFactors; VARYING] = std::array::from_fn(|place| self.varying[place]);
        let images = images.as_chunks::<VARYING>().0;
        let filters = self.may_repeat && atoms.recent.is_worth_asking(images.len());
        for terms in images {
            let mut atom = head;
            for place in 0..VARYING {
                atom = atom.with(varying[place], terms[place]);
            }
            if !(filters && atoms.recent.repeats(atom)) {
                let row = &atom.terms()[..ARITY];
                AtomMessage { table, row }.pack(atoms.to(shared.owners.of(row[self.placed_by])));
            }
        }
    }
}
