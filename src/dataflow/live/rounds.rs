//! The live loop on one worker. Each commit runs through it rank by rank, as a chase does.
//!
//! When rank i has had its turn, the records of rank at most i are those of a fresh chase. For the
//! counts at i + 1 then rest on those alone, and every record whose rank they can change is due.
//! Ranks at which nothing is due are passed over.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use timely::container::CapacityContainerBuilder;
use timely::dataflow::InputHandle;

use super::arrange::arrange;
use super::operator::{CommitContext, spread};
use super::ranked::{ABSENT, RankChange};
use super::records::LiveRows;
use super::row::{Edit, Effect, Listing};
use super::spread::{SLICE, Sender};
use super::stages::Stages;
use crate::dataflow::ids::TableId;
use crate::dataflow::operators::Cycle;
use crate::dataflow::relation::Block;
use crate::dataflow::transport::{Moment, Parcel};
use crate::error::Error;
use crate::limits::{Governor, StopReason};
use crate::logic::Rank;
use crate::workers::Crew;

pub(super) struct Rounds(CommitContext);

impl Rounds {
    pub fn new(stages: &Arc<Stages>, max_rank: Rank) -> Rounds {
        Rounds(CommitContext {
            stages: stages.clone(),
            records: Rc::new(RefCell::new(LiveRows::new(stages))),
            max_rank,
            effect: Rc::default(),
        })
    }

    pub fn commit(
        &mut self,
        crew: &mut Crew,
        edits: Vec<(Block, Edit)>,
        listing: Listing,
        governor: &Arc<Governor>,
    ) -> Result<Effect, Error> {
        let context = &self.0;
        let mut input = InputHandle::<Moment, CapacityContainerBuilder<Parcel>>::new();
        crew.worker.dataflow(|scope| {
            let (cycle, updates) = Cycle::new(scope);
            let moved = arrange(updates, &context.records, governor);
            let derived = spread(moved, listing, context);
            cycle.close(input.to_stream(scope), vec![derived]);
        });

        let mut sender = Sender::new(crew.peers());
        for (block, edit) in edits {
            let table = TableId::of(block.predicate);
            let arity = context.stages.widths[table.index()];
            let moved = match edit {
                Edit::Insert => RankChange {
                    before: ABSENT,
                    after: 0,
                },
                Edit::Remove => RankChange {
                    before: 0,
                    after: ABSENT,
                },
            };
            for number in 0..block.rows {
                sender.send(
                    table,
                    block.row(number, arity).iter().copied(),
                    arity,
                    moved,
                );
            }
            if sender.work > SLICE {
                sender.work = 0;
                sender.outbox.flush(0, |parcel| input.send_batch(parcel));
                crew.worker.step();
                self.check_limits(governor)?;
            }
        }
        sender.outbox.flush(0, |parcel| input.send_batch(parcel));
        input.close();
        while crew.step()? {
            self.check_limits(governor)?;
        }
        // Updates are dropped once the governor has stopped.
        self.check_limits(governor)?;
        context.records.borrow_mut().compact();
        Ok(context.effect.take())
    }

    fn check_limits(&self, governor: &Governor) -> Result<(), Error> {
        let exhausted = || {
            self.0
                .stages
                .nulls
                .is_exhausted()
                .then_some(StopReason::Capacity)
        };
        match governor.poll().or_else(exhausted) {
            Some(reason) => Err(Error::Stopped(reason)),
            None => Ok(()),
        }
    }
}
