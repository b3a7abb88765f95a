//! The arrangement's trace: for each rank, the rows that it added to each table.

use std::ops::Range;
use std::rc::Rc;

use differential_dataflow::operators::arrange::TraceAgent;
use differential_dataflow::trace::Span;
use timely::dataflow::Stream;
use timely::dataflow::channels::pact::Pipeline;

use super::batches::Batches;
use super::ports::InputPort;
use crate::dataflow::ids::TableId;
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
