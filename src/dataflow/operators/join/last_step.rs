//! The innermost loop of most Datalog rules: one short head atom for each match of the last lookup.
//!
//! It does what the walk would, without going through the binding. The head atom is filled in
//! once, and each match only adds the terms that it binds.

use crate::dataflow::compile::{Action, CompiledRule, HeadAtom};
use crate::dataflow::ids::Slot;
use crate::dataflow::operators::shared::Shared;
use crate::dataflow::operators::walk::Walk;
use crate::dataflow::terms::TermId;
use crate::dataflow::transport::{Outbox, PositionFactors, ShortAtom};

/// Rows of images of `slots`, one after another.
#[derive(Clone, Copy)]
pub(super) struct ImageRows<'i> {
    pub slots: &'i [Slot],
    pub terms: &'i [TermId],
}

/// Sends the head for each row. False if the rule is of another shape.
#[inline(never)]
pub(super) fn derive_each(
    walk: &Walk,
    rule: &CompiledRule,
    images: ImageRows,
    outbox: &mut Outbox,
) -> bool {
    let ([head], Action::Derive) = (&rule.outputs[..], rule.action) else {
        return false;
    };
    if head.slots.len() > ShortAtom::TERMS {
        return false;
    }
    let mut template = ShortAtom::blank(head.predicate);
    for (position, slot) in head.slots.iter().enumerate() {
        if !images.slots.contains(slot) {
            template = template.with(PositionFactors::only(position), walk.walker.binding[*slot]);
        }
    }
    let positions = |slot: Slot| PositionFactors::of(head.slots.iter().map(|&other| other == slot));
    let step = LastStep {
        shared: walk.shared,
        head,
        template,
        images,
    };
    match *images.slots {
        [first] => step.run([first].map(positions), outbox),
        [first, second] => step.run([first, second].map(positions), outbox),
        _ => return false,
    }
    true
}

struct LastStep<'s> {
    shared: &'s Shared,
    head: &'s HeadAtom,
    template: ShortAtom,
    images: ImageRows<'s>,
}

impl LastStep<'_> {
    #[inline(always)]
    fn run<const BOUND: usize>(&self, positions: [PositionFactors; BOUND], outbox: &mut Outbox) {
        for terms in self.images.terms.as_chunks::<BOUND>().0 {
            let mut atom = self.template;
            for place in 0..BOUND {
                atom = atom.with(positions[place], terms[place]);
            }
            if !(self.head.may_repeat && outbox.recent.repeats(atom)) {
                self.shared.send_short(atom, self.head.slots.len(), outbox);
            }
        }
    }
}
