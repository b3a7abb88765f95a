//! The images of a rule's variables, and its constants, while its atoms are matched.

use std::ops::{Index, IndexMut};

use crate::dataflow::compile::{CompiledRule, Program};
use crate::dataflow::ids::Slot;
use crate::dataflow::terms::TermId;

/// One buffer serves all rules in turn. A slot that is not bound holds anything.
pub(crate) struct Slots(Vec<TermId>);

impl Slots {
    pub fn new(program: &Program) -> Slots {
        let slots = program.rules.iter().map(CompiledRule::slots).max();
        Slots(vec![TermId::default(); slots.unwrap_or(0)])
    }

    /// Turns to a rule, with no variable bound.
    #[inline]
    pub fn start(&mut self, rule: &CompiledRule) {
        for (slot, &constant) in self.0[rule.variables..].iter_mut().zip(&rule.constants) {
            *slot = constant;
        }
    }

    /// Turns to the trigger of a rule that has this key.
    #[inline]
    pub fn start_with_key(&mut self, rule: &CompiledRule, key: &[TermId]) {
        // Most keys are so short that a call to copy them costs more than they do.
        match (&mut self.0[..], key) {
            ([slot, ..], [only]) => *slot = *only,
            ([first, second, ..], [a, b]) => (*first, *second) = (*a, *b),
            (slots, _) => slots[..key.len()].copy_from_slice(key),
        }
        self.start(rule);
    }

    #[inline]
    pub fn key(&self, rule: &CompiledRule) -> &[TermId] {
        &self.0[..rule.key]
    }

    /// The images of the existential variables.
    #[inline]
    pub fn nulls(&mut self, rule: &CompiledRule) -> &mut [TermId] {
        &mut self.0[rule.universal..rule.variables]
    }
}

impl Index<Slot> for Slots {
    type Output = TermId;

    #[inline]
    fn index(&self, slot: Slot) -> &TermId {
        &self.0[slot.index()]
    }
}

impl IndexMut<Slot> for Slots {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut TermId {
        &mut self.0[slot.index()]
    }
}
