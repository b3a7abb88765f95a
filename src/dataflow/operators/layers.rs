//! The arrangement's trace: for each rank, the rows that it added to each table.

use std::ops::Range;
use std::rc::Rc;

use differential_dataflow::operators::arrange::TraceAgent;
use differential_dataflow::trace::{Span, TraceReader};
use timely::dataflow::Stream;
use timely::dataflow::channels::pact::Pipeline;

use super::batches::Batches;
use super::ports::InputPort;
use super::shared::Shared;
use crate::dataflow::ids::TableId;
use crate::dataflow::relation::Relation;
use crate::dataflow::transport::Moment;
use crate::logic::Rank;

/// The atoms of one rank on one worker: rows of the predicates' own tables.
#[derive(Debug)]
pub(crate) struct Layer {
    pub rank: Rank,
    pub rows: Vec<(TableId, Range<usize>)>,
}

pub(crate) type RankTrace = TraceAgent<Batches<Layer>>;
pub(super) type Spans = Vec<Span<Moment, Rc<Layer>>>;
/// A stream with one layer for each rank, sent once the rank is complete.
pub(crate) type Layers<'scope> = Stream<'scope, Moment, Spans>;

pub(super) type LayerInput = InputPort<Spans, Pipeline>;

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
