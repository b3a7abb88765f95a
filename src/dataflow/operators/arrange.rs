//! Arranges the atoms: drops those already known, and emits each rank as one batch.
//!
//! This is differential's `arrange_core` with our own batcher and trace. Stock batches are sorted
//! and merged, which a collection that only grows does not need: here a batch is a range of each
//! hash table in the [`Store`](crate::dataflow::storage::Store), and the trace lists the batches.

use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

use differential_dataflow::Collection;
use differential_dataflow::batcher::{Batcher, Extract};
use differential_dataflow::operators::arrange::arrangement::arrange_core;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::trace::{ExertionLogic, Span, Trace, TraceReader};
use timely::dataflow::operators::generic::OperatorInfo;
use timely::progress::Antichain;
use timely::progress::frontier::AntichainRef;

use super::Shared;
use crate::dataflow::compile::{Placement, TableId};
use crate::dataflow::parcel::{Moment, Parcel, delivered, moment, phase, rank_of};
use crate::dataflow::storage::{Rows, hash};
use crate::limits::StopReason;
use crate::logic::Rank;

/// The atoms of one rank on one worker: rows of the predicates' own tables.
#[derive(Debug)]
pub(crate) struct Layer {
    pub rank: Rank,
    pub rows: Vec<(TableId, Range<usize>)>,
}

pub(crate) type Atoms<'scope> = Arranged<'scope, TraceAgent<Layers>>;

pub(crate) fn arrange<'scope>(
    atoms: Collection<'scope, Moment, Parcel>,
    shared: &Rc<Shared>,
) -> Atoms<'scope> {
    let batcher = Distinct {
        shared: shared.clone(),
        open: VecDeque::new(),
        frontier: Antichain::new(),
    };
    arrange_core(atoms.inner, delivered(), "Atoms", |_, _| batcher)
}

/// Inserts atoms as they come, so that duplicates never pile up.
struct Distinct {
    shared: Rc<Shared>,
    open: VecDeque<Layer>,
    frontier: Antichain<Moment>,
}

impl Batcher<Parcel> for Distinct {
    fn insert(&mut self, parcel: &mut Parcel) {
        const AHEAD: usize = 32;
        let (shared, rank) = (&*self.shared, rank_of(parcel.time));
        let words = std::mem::take(&mut parcel.words);
        if shared.gives_up(rank) {
            return;
        }
        let (tables, truth) = (
            &mut shared.store.borrow_mut().tables,
            shared.program.truth.0,
        );
        let (mut ahead, mut at, mut new) = (0, 0, 0);
        while at < words.len() {
            // Hash a few rows first, so that their cache misses overlap.
            let (mut hashes, mut count) = ([0; AHEAD], 0);
            while count < AHEAD && ahead < words.len() {
                let rows = &tables[words[ahead] as usize].rows;
                hashes[count] = hash(&words[ahead + 1..][..rows.width()]);
                rows.prefetch(hashes[count]);
                (ahead, count) = (ahead + 1 + rows.width(), count + 1);
            }
            for &hash in &hashes[..count] {
                let (id, table) = (words[at], &mut tables[words[at] as usize]);
                let row = &words[at + 1..][..table.rows.width()];
                at += 1 + row.len();
                if rank > shared.max_rank && table.rows.find(row).is_none() {
                    return shared.stop(StopReason::MaxRank, rank);
                }
                if table.rows.is_full() {
                    shared.make_room(id, &mut table.rows, rank);
                }
                // With the width known, comparing and copying need no loop.
                let inserted = match *row {
                    [only] => table.rows.insert(&[only], hash),
                    [first, second] => table.rows.insert(&[first, second], hash),
                    _ => table.rows.insert(row, hash),
                };
                let (number, true) = inserted else { continue };
                if number + 1 >= Rows::CAPACITY {
                    return shared.stop(StopReason::Capacity, rank);
                }
                if table.stamp_last(rank) && id <= truth {
                    if self.open.back().is_none_or(|layer| layer.rank < rank) {
                        self.open.push_back(Layer {
                            rank,
                            rows: Vec::new(),
                        });
                    }
                    self.open
                        .back_mut()
                        .into_iter()
                        .for_each(|layer| layer.rows.push((id, number..number)));
                }
                let is_replica = || {
                    shared.me > 0
                        && shared.program.tables[id as usize].placement == Placement::Replicated
                };
                new += i64::from(id < truth && (rank > 0 || !is_replica()));
            }
        }
        shared.governor.count_facts(new);
        if rank > 0 && new > 0 {
            shared.governor.enforce_max_facts();
        }
    }
}

impl Extract for Distinct {
    type Time = Moment;
    type Output = Rc<Layer>;

    /// At most one rank is complete: the next needs this one's batch from every worker.
    fn extract<'a>(
        &'a mut self,
        upper: AntichainRef<'_, Moment>,
    ) -> (Option<Rc<Layer>>, AntichainRef<'a, Moment>) {
        let sealed = |layer: &Layer| moment(layer.rank, phase::SEALED);
        let complete = self
            .open
            .pop_front_if(|layer| !upper.less_equal(&sealed(layer)))
            .map(|mut layer| {
                let tables = &mut self.shared.store.borrow_mut().tables;
                for (id, rows) in &mut layer.rows {
                    rows.end = tables[*id as usize].up_to(layer.rank);
                    if self.shared.program.tables[*id as usize].scanned_only {
                        tables[*id as usize].rows.freeze();
                    }
                }
                Rc::new(layer)
            });
        self.frontier.clear();
        self.frontier.extend(self.open.front().map(sealed));
        (complete, self.frontier.borrow())
    }
}

/// The batches so far. They are never merged or compacted, as their times are the result.
#[derive(Default)]
pub(crate) struct Layers {
    spans: Vec<Span<Moment, Rc<Layer>>>,
    logical: Antichain<Moment>,
    physical: Antichain<Moment>,
}

impl TraceReader for Layers {
    type Time = Moment;
    type Batch = Rc<Layer>;

    fn spans_through(
        &mut self,
        upper: AntichainRef<Moment>,
    ) -> Option<Vec<Span<Moment, Rc<Layer>>>> {
        let is_through =
            |span: &&Span<_, _>| timely::PartialOrder::less_equal(&span.upper().borrow(), &upper);
        Some(self.spans.iter().take_while(is_through).cloned().collect())
    }

    fn set_logical_compaction(&mut self, frontier: AntichainRef<Moment>) {
        self.logical = frontier.to_owned();
    }

    fn get_logical_compaction(&mut self) -> AntichainRef<'_, Moment> {
        self.logical.borrow()
    }

    fn set_physical_compaction(&mut self, frontier: AntichainRef<'_, Moment>) {
        self.physical = frontier.to_owned();
    }

    fn get_physical_compaction(&mut self) -> AntichainRef<'_, Moment> {
        self.physical.borrow()
    }

    fn map_spans<F: FnMut(&Span<Moment, Rc<Layer>>)>(&self, visit: F) {
        self.spans.iter().for_each(visit);
    }
}

impl Trace for Layers {
    fn new(
        _: OperatorInfo,
        _: Option<differential_dataflow::logging::Logger>,
        _: Option<timely::scheduling::Activator>,
    ) -> Self {
        Layers {
            spans: Vec::new(),
            logical: Antichain::from_elem(0),
            physical: Antichain::from_elem(0),
        }
    }

    fn exert(&mut self) {}

    fn set_exert_logic(&mut self, _: ExertionLogic) {}

    /// A span without a batch only extends the one before it.
    fn insert(&mut self, span: Span<Moment, Rc<Layer>>) {
        match self.spans.pop_if(|_| !span.has_updates()) {
            Some(last) => self.spans.push(Span {
                inner: last.inner.clone(),
                ..Span::empty(last.lower().clone(), span.upper().clone())
            }),
            None => self.spans.push(span),
        }
    }

    fn close(&mut self) {
        let mut upper = Antichain::new();
        self.read_upper(&mut upper);
        if !upper.is_empty() {
            self.insert(Span::empty(upper, Antichain::new()));
        }
    }
}
