//! The arrangement's trace: for each rank, the rows that it added to each table.

use std::ops::Range;
use std::rc::Rc;

use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::trace::{ExertionLogic, Span, Trace, TraceReader};
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::OperatorInfo;
use timely::progress::Antichain;
use timely::progress::frontier::AntichainRef;

use super::ports::Input;
use super::shared::Shared;
use crate::dataflow::ids::TableId;
use crate::dataflow::moment::Moment;
use crate::dataflow::relation::Relation;
use crate::logic::Rank;

/// The atoms of one rank on one worker: rows of the predicates' own tables.
#[derive(Debug)]
pub(crate) struct Layer {
    pub rank: Rank,
    pub rows: Vec<(TableId, Range<usize>)>,
}

pub(crate) type RankTrace = TraceAgent<Layers>;
/// A stream with one layer for each rank, sent once the rank is complete.
pub(crate) type Ranks<'scope> = Arranged<'scope, RankTrace>;
pub(super) type LayerInput = Input<Vec<Span<Moment, Rc<Layer>>>, Pipeline>;

/// Empties the store into one relation for each predicate, with the ranks that the trace lists.
pub(crate) fn into_relations(trace: &RankTrace, shared: &Shared) -> Vec<Relation> {
    let program = &shared.program;
    let tables = std::mem::take(&mut shared.store.borrow_mut().tables);
    let mut relations = Vec::new();
    for table in tables.into_iter().take(program.truth.index()) {
        relations.push(Relation::unranked(
            table.rows.key_length(),
            table.rows.into_terms(),
        ));
    }
    trace.map_spans(|span| {
        let Some(layer) = &span.inner else { return };
        for (table, rows) in &layer.rows {
            let is_replica = shared.me > 0 && program.table(*table).is_replicated();
            if program.is_result(*table) && !is_replica {
                relations[table.index()].end_rank(layer.rank, rows.end);
            }
        }
    });
    relations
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

    fn map_spans<F: FnMut(&Span<Moment, Rc<Layer>>)>(&self, mut visit: F) {
        for span in &self.spans {
            visit(span);
        }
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
        if !span.has_updates()
            && let Some(last) = self.spans.last_mut()
        {
            let longer = Span::empty(last.lower().clone(), span.upper().clone());
            *last = Span {
                inner: last.inner.take(),
                ..longer
            };
        } else {
            self.spans.push(span);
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
