//! The first atom of a plan, which is matched with a new row.

use std::rc::Rc;

use smallvec::SmallVec;

use super::action::BodyMatches;
use crate::dataflow::compile::CompiledRule;
use crate::dataflow::ids::{IndexId, PlanId, Slot};
use crate::dataflow::operators::node::PlanNode;
use crate::dataflow::operators::slots::Slots;
use crate::dataflow::operators::walk::Walk;
use crate::dataflow::storage::Store;
use crate::dataflow::terms::TermId;
use crate::logic::RuleId;

pub(super) struct Driver<'r> {
    id: RuleId,
    rule: &'r CompiledRule,
    slots: &'r [Slot],
    /// The columns with a constant, or with a variable that an earlier one has.
    tested: SmallVec<[usize; 4]>,
    /// `None` if the body has nothing else.
    root: Option<Rc<PlanNode>>,
}

impl<'r> Driver<'r> {
    /// It turns the binding to the plan's rule.
    pub fn new(id: PlanId, walk: &mut Walk<'r>) -> Self {
        let plan = walk.shared.program.plan(id);
        let rule = walk.shared.program.rule(plan.rule);
        let slots = &plan.atom(rule, 0).slots[..];
        let mut tested = SmallVec::new();
        for (column, slot) in slots.iter().enumerate() {
            if !rule.is_variable(*slot) || slots[..column].contains(slot) {
                tested.push(column);
            }
        }
        walk.walker.binding.start(rule);
        Driver {
            id: plan.rule,
            rule,
            slots,
            tested,
            root: (!plan.lookups().is_empty()).then(|| walk.root(id)),
        }
    }

    /// Whether the row matches.
    #[inline]
    pub fn bind(&self, row: &[TermId], binding: &mut Slots) -> bool {
        // Backwards, so that the first column of a variable counts.
        for (&slot, &term) in self.slots.iter().zip(row).rev() {
            if self.rule.is_variable(slot) {
                binding[slot] = term;
            }
        }
        let is_same = |&column: &usize| binding[self.slots[column]] == row[column];
        self.tested.iter().all(is_same)
    }

    /// Finds the matches that extend the binding.
    #[inline]
    pub fn go_on(&self, walk: &mut Walk, found: &mut BodyMatches) {
        match &self.root {
            Some(root) => _ = walk.visit(found, root),
            None => found.act(walk, self.id),
        }
    }

    /// The index that is looked up first and the column of its key, if that is likely to miss the cache.
    pub fn first_index(&self, store: &Store) -> Option<(IndexId, usize)> {
        let lookup = self.root.as_ref()?.lookups.first()?;
        let [key] = lookup.key[..] else { return None };
        let column = self.slots.iter().position(|&slot| slot == key)?;
        store
            .index(lookup.index)
            .is_large()
            .then_some((lookup.index, column))
    }

    /// A column that has a variable of the head, if matches may give the same head.
    pub fn column_of_repeats(&self) -> Option<usize> {
        let may_repeat = self.rule.outputs.iter().any(|atom| atom.may_repeat);
        let in_head = |slot: &Slot| may_repeat && slot.index() < self.rule.key;
        self.slots.iter().position(in_head)
    }
}
