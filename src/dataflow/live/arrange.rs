//! Arranges the updates: counts them as they come, and emits the moves of each moment as one batch.
//!
//! As in the one-shot loop, this is differential's `arrange_core` with our own batcher. The records
//! are the arrangement, so no trace is kept.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use differential_dataflow::Collection;
use differential_dataflow::batcher::{Batcher, Extract};
use differential_dataflow::operators::arrange::arrangement::arrange_core;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use timely::progress::Antichain;
use timely::progress::frontier::AntichainRef;

use super::ranked::RankChange;
use super::records::{LiveRow, LiveRows};
use crate::dataflow::operators::Batches;
use crate::dataflow::transport::{Moment, Parcel, delivered};
use crate::limits::Governor;

/// The records whose ranks have changed at one moment.
pub(super) struct Moves {
    pub time: Moment,
    pub list: Vec<(LiveRow, RankChange)>,
}

pub(super) type Moved<'scope> = Arranged<'scope, TraceAgent<Batches<Moves>>>;

pub(super) fn arrange<'scope>(
    updates: Collection<'scope, Moment, Parcel>,
    records: &Rc<RefCell<LiveRows>>,
    governor: &Arc<Governor>,
) -> Moved<'scope> {
    let batcher = Reviewer {
        records: records.clone(),
        governor: governor.clone(),
        frontier: Antichain::new(),
    };
    arrange_core(updates.inner, delivered(), "Records", |_, _| batcher)
}

struct Reviewer {
    records: Rc<RefCell<LiveRows>>,
    governor: Arc<Governor>,
    frontier: Antichain<Moment>,
}

impl Batcher<Parcel> for Reviewer {
    fn insert(&mut self, parcel: &mut Parcel) {
        let words = std::mem::take(&mut parcel.words);
        if self.governor.stopped().is_none()
            && let Err(reason) = self.records.borrow_mut().receive(&words)
        {
            self.governor.stop(reason);
        }
    }
}

impl Extract for Reviewer {
    type Time = Moment;
    type Output = Rc<Moves>;

    /// At most one moment is over: any later one waits for what follows from it.
    fn extract<'a>(
        &'a mut self,
        upper: AntichainRef<'_, Moment>,
    ) -> (Option<Rc<Moves>>, AntichainRef<'a, Moment>) {
        let records = &mut *self.records.borrow_mut();
        let over = records.first_due().filter(|time| !upper.less_equal(time));
        let moves = over.map(|time| {
            let list = records.review_first_due();
            Rc::new(Moves { time, list })
        });
        self.frontier.clear();
        self.frontier.extend(records.first_due());
        (moves, self.frontier.borrow())
    }
}
