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

use super::distinct::Distinct;
use super::forward::forward;
use super::layers::{Layer, Layers, RankTrace};
use super::shared::Shared;
use crate::dataflow::transport::{Moment, Parcel, Phase, delivered, moment};

pub(crate) fn arrange<'scope>(
    atoms: Collection<'scope, Moment, Parcel>,
    shared: &Rc<Shared>,
) -> (Layers<'scope>, RankTrace) {
    let distinct = Rc::new(Distinct::new(shared));
    let mut atoms = atoms.inner;
    if shared.program.has_followers() {
        atoms = forward(atoms, &distinct);
    }
    let batcher = RankBatcher {
        distinct,
        frontier: Antichain::new(),
    };
    let arranged: Arranged<RankTrace> = arrange_core(atoms, delivered(), "Atoms", |_, _| batcher);
    (arranged.stream, arranged.trace)
}

struct RankBatcher {
    distinct: Rc<Distinct>,
    frontier: Antichain<Moment>,
}

impl RankBatcher {
    /// When the first open rank is complete.
    fn next_seal(&self) -> Option<Moment> {
        let rank = self.distinct.first_open_rank()?;
        Some(moment(rank, Phase::SEALED))
    }
}

impl Batcher<Parcel> for RankBatcher {
    fn insert(&mut self, parcel: &mut Parcel) {
        self.distinct.receive(parcel, |_, _| ());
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
        let mut complete = None;
        if self
            .next_seal()
            .is_some_and(|seal| !upper.less_equal(&seal))
        {
            complete = self.distinct.close_first().map(Rc::new);
        }
        self.frontier.clear();
        self.frontier.extend(self.next_seal());
        (complete, self.frontier.borrow())
    }
}
