//! Spreads each batch of moves, a slice at a time, and notes what becomes of the atoms.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::operate::FrontierInterest;
use timely::scheduling::Activator;

use super::arrange::{Moved, Moves};
use super::ranked::RankChange;
use super::records::{LiveRow, LiveRows};
use super::row::{Effect, Listing, Shift, TaggedRow};
use super::spread::{SLICE, Spreader};
use super::stages::{Stages, TableContent};
use crate::dataflow::operators::{BatchInput, Hold, ParcelOutput};
use crate::dataflow::transport::Parcels;
use crate::logic::Rank;

/// What the operator shares with the commit that it serves.
#[derive(Clone)]
pub(super) struct CommitContext {
    pub stages: Arc<Stages>,
    pub records: Rc<RefCell<LiveRows>>,
    pub max_rank: Rank,
    pub effect: Rc<RefCell<Effect>>,
}

pub(super) fn spread<'scope>(
    moved: Moved<'scope>,
    listing: Listing,
    context: &CommitContext,
) -> Parcels<'scope> {
    let scope = moved.stream.scope();
    let mut builder = OperatorBuilder::new("Spread".to_owned(), scope);
    let input = builder.new_input(moved.stream, Pipeline);
    builder.set_notify_for(0, FrontierInterest::Never);
    let (output, updates) = builder.new_output();
    let mut operator = SpreadOperator {
        context: context.clone(),
        spreader: Spreader::new(&context.stages, context.max_rank, scope.peers()),
        listing,
        activator: scope.activator_for(builder.operator_info().address),
        input,
        output,
        hold: Hold::default(),
        waiting: VecDeque::new(),
        done: 0,
    };
    builder.build(move |_| move |_| operator.schedule());
    updates
}

struct SpreadOperator {
    context: CommitContext,
    spreader: Spreader,
    listing: Listing,
    activator: Activator,
    input: BatchInput<Moves>,
    output: ParcelOutput,
    /// While it is held, no later moment has its turn, so no partner's rank changes.
    hold: Hold,
    waiting: VecDeque<Rc<Moves>>,
    /// Of the first that is waiting.
    done: usize,
}

impl SpreadOperator {
    fn schedule(&mut self) {
        self.input.for_each(|capability, spans| {
            for moves in spans.drain(..).filter_map(|span| span.inner) {
                self.hold.retain(&capability, &self.output);
                self.waiting.push_back(moves);
            }
        });
        let Some(moves) = self.waiting.front().cloned() else {
            return;
        };
        let records = &*self.context.records.borrow();
        self.spreader.sender.work = 0;
        while self.spreader.sender.work < SLICE
            && let Some(&(record, moved)) = moves.list.get(self.done)
        {
            self.note(records, record, moved);
            self.spreader
                .spread(&self.context.stages, records, record, moved);
            self.done += 1;
        }
        let outbox = &mut self.spreader.sender.outbox;
        self.hold.send(outbox, &mut self.output, moves.time);
        if self.done == moves.list.len() {
            self.waiting.pop_front();
            self.done = 0;
        }
        if self.waiting.is_empty() {
            self.hold.release();
        } else {
            self.activator.activate();
        }
    }

    #[inline]
    fn note(&self, records: &LiveRows, record: LiveRow, moved: RankChange) {
        let TableContent::Atoms(predicate) = self.context.stages.content(record.table) else {
            return;
        };
        let effect = &mut *self.context.effect.borrow_mut();
        for (rank, edit) in moved.edits() {
            if predicate >= self.listing.first {
                let atom = TaggedRow::atom(predicate, records.row(record).iter().copied());
                effect.shifts.push(Shift { atom, rank, edit });
            } else {
                effect.count(rank, edit);
            }
        }
    }
}
