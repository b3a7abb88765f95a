//! Takes a match of a body from one stage to the next, and from the last to the head.

use std::rc::Rc;

use super::context::LiveContext;
use super::count::Count;
use super::nulls::NullMaker;
use super::row::Row;
use super::stages::Stage;
use super::time::{Time, Update, not_before, round};
use crate::dataflow::compile::Action;
use crate::dataflow::operators::Slots;
use crate::dataflow::terms::TermId;
use crate::limits::StopReason;

/// Each operator has its own.
pub(super) struct Matcher {
    pub context: Rc<LiveContext>,
    binding: Slots,
}

impl Matcher {
    pub fn new(context: &Rc<LiveContext>) -> Matcher {
        Matcher {
            context: context.clone(),
            binding: Slots::new(&context.stages.program),
        }
    }

    /// Notes the change of an atom, and adds its rows in the indexes and its matches of first stages.
    #[inline]
    pub fn spread(&mut self, atom: &Row, time: Time, mut change: Count, output: &mut Vec<Update>) {
        let Matcher { context, binding } = self;
        let stages = &*context.stages;
        let uses = &stages.uses[atom.predicate().index()];
        if !uses.is_written {
            // The copies of a fact come together, and go together.
            change.0 = change.0.signum();
        }
        if !stages.is_hidden(atom.predicate()) {
            let recorder = &mut *context.recorder.borrow_mut();
            recorder.note(atom, round(&time), change);
            if round(&time) > context.max_rank {
                recorder.effect.unfinished += i64::from(change.0) * i64::from(uses.feeds_negation);
                return;
            }
        }
        let terms = atom.terms();
        for &tag in &uses.indexes {
            let columns = stages.index(tag).columns.iter();
            let row = Row::new(tag, columns.map(|&column| terms[usize::from(column)]));
            output.push((row, time, change));
        }
        for &tag in uses
            .first_stages
            .iter()
            .chain(uses.selective_stages.of(terms).flatten())
        {
            let stage = stages.stage(tag);
            binding.start(stages.program.rule(stage.rule));
            if let Some((row, time)) = advance(context, binding, stage, terms, time) {
                output.push((row, time, change));
            }
        }
    }

    /// A binding, as its key and what it carries, meets the other columns of an atom with that key.
    #[inline]
    pub fn combine(
        &mut self,
        (key, carried): (&Row, &Row),
        rest: &[TermId],
        time: Time,
    ) -> Option<(Row, Time)> {
        let Matcher { context, binding } = self;
        let stage = context.stages.stage(carried.tag());
        binding.start(context.stages.program.rule(stage.rule));
        for (&slot, &term) in stage.key.iter().zip(key.terms()) {
            binding[slot] = term;
        }
        for (&slot, &term) in stage.carried.iter().zip(carried.terms()) {
            binding[slot] = term;
        }
        advance(context, binding, stage, rest, time)
    }

    /// Calls `each` with the atoms of a trigger's output.
    #[inline]
    pub fn fire(&mut self, trigger: &Row, nulls: &mut NullMaker, mut each: impl FnMut(Row)) {
        let Matcher { context, binding } = self;
        let rule = context.stages.program.rule(trigger.rule());
        binding.start_with_key(rule, trigger.terms());
        if rule.action != Action::Derive {
            let origins = &mut context.recorder.borrow_mut().effect.origins;
            if nulls.fill(trigger, binding.nulls(rule), origins).is_none() {
                return context.stop(StopReason::Capacity);
            }
        }
        for atom in &rule.head {
            let terms = atom.slots.iter().map(|&slot| binding[slot]);
            each(Row::atom(atom.predicate, terms));
        }
    }
}

/// Matches the columns of a stage's atom that are not its key. Gives the binding for the next
/// stage, or the trigger.
#[inline]
fn advance(
    context: &LiveContext,
    binding: &mut Slots,
    stage: &Stage,
    rest: &[TermId],
    time: Time,
) -> Option<(Row, Time)> {
    for (column, &term) in stage.rest.iter().zip(rest) {
        if column.is_known && binding[column.slot] != term {
            return None;
        }
        binding[column.slot] = term;
    }
    for &(comparator, [left, right]) in &stage.comparisons {
        let order = |left, right| context.values.borrow().order(left, right);
        if !comparator.holds(binding[left], binding[right], order) {
            return None;
        }
    }
    let Some(next) = context.stages.awaited_by(stage.next) else {
        let key = binding.key(context.stages.program.rule(stage.rule));
        return Some((Row::new(stage.next, key.iter().copied()), time));
    };
    let slots = next.key.iter().chain(&next.carried);
    let row = Row::new(stage.next, slots.map(|&slot| binding[slot]));
    Some((row, not_before(next.negated_from.unwrap_or(0), time)))
}
