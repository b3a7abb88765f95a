//! Arranges the atoms: drops those already known, and emits each rank as one batch.
//!
//! This is differential's `arrange_core` with our own batcher and trace. Stock batches are sorted
//! and merged, which a collection that only grows does not need: here a batch is a range of each
//! hash table in the store, and the trace lists the batches.

use std::rc::Rc;

use differential_dataflow::Collection;
use differential_dataflow::batcher::{Batcher, Extract};
use differential_dataflow::operators::arrange::arrangement::{Arranged, arrange_core};
use timely::progress::Antichain;
use timely::progress::frontier::AntichainRef;

use super::forward::forward;
use super::layers::{Layer, Layers, RankTrace};
use super::state::WorkerState;
use crate::dataflow::transport::{Moment, Parcel, Phase, delivered, moment};

pub(crate) fn arrange<'scope>(
    atoms: Collection<'scope, Moment, Parcel>,
    state: &Rc<WorkerState>,
) -> (Layers<'scope>, RankTrace) {
    let mut atoms = atoms.inner;
    if state.shared.program.has_followers() {
        atoms = forward(atoms, state);
    }
    let batcher = RankBatcher {
        state: state.clone(),
        frontier: Antichain::new(),
    };
    let arranged: Arranged<RankTrace> = arrange_core(atoms, delivered(), "Atoms", |_, _| batcher);
    (arranged.stream, arranged.trace)
}

struct RankBatcher {
    state: Rc<WorkerState>,
    frontier: Antichain<Moment>,
}

impl RankBatcher {
    /// When the first open rank is complete. At a pause it stays open, and the dataflow runs dry.
    fn next_seal(&self) -> Option<Moment> {
        let rank = self.state.distinct.first_open_rank()?;
        let is_paused = self.state.shared.program.pace.is_paused_in(rank);
        (!is_paused).then(|| moment(rank, Phase::SEALED))
    }
}

impl Batcher<Parcel> for RankBatcher {
    fn insert(&mut self, parcel: &mut Parcel) {
        self.state
            .insert(&std::mem::take(&mut parcel.words), parcel.time);
    }
}

impl Extract for RankBatcher {
    type Time = Moment;
    type Output = Rc<Layer>;

    /// At most one rank is complete: the next needs this one's batch from every worker.
    fn extract<'a>(
        &'a mut self,
        upper: AntichainRef<'_, Moment>,
    ) -> (Option<Rc<Layer>>, AntichainRef<'a, Moment>) {
        let shared = &self.state.shared;
        let mut complete = None;
        if self
            .next_seal()
            .is_some_and(|seal| !upper.less_equal(&seal))
        {
            complete = self.state.distinct.close_first(shared).map(Rc::new);
        }
        if let Some((layer, pacing)) = complete.as_ref().zip(shared.pacing) {
            let program = &shared.program;
            program.pace.close(layer.rank, pacing, program.plans.len());
        }
        self.frontier.clear();
        self.frontier.extend(self.next_seal());
        (complete, self.frontier.borrow())
    }
}
