//! A trace that only lists its batches.

use std::rc::Rc;

use differential_dataflow::trace::{ExertionLogic, Span, Trace, TraceReader};
use timely::dataflow::operators::generic::OperatorInfo;
use timely::progress::Antichain;
use timely::progress::frontier::AntichainRef;

use crate::dataflow::transport::Moment;

/// The batches so far. They are never merged or compacted, as their times are the result.
pub(crate) struct Batches<B> {
    spans: Vec<Span<Moment, Rc<B>>>,
    logical: Antichain<Moment>,
    physical: Antichain<Moment>,
}

impl<B: 'static> TraceReader for Batches<B> {
    type Time = Moment;
    type Batch = Rc<B>;

    fn spans_through(&mut self, upper: AntichainRef<Moment>) -> Option<Vec<Span<Moment, Rc<B>>>> {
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

    fn map_spans<F: FnMut(&Span<Moment, Rc<B>>)>(&self, mut visit: F) {
        for span in &self.spans {
            visit(span);
        }
    }
}

impl<B: 'static> Trace for Batches<B> {
    fn new(
        _: OperatorInfo,
        _: Option<differential_dataflow::logging::Logger>,
        _: Option<timely::scheduling::Activator>,
    ) -> Self {
        Batches {
            spans: Vec::new(),
            logical: Antichain::from_elem(0),
            physical: Antichain::from_elem(0),
        }
    }

    fn exert(&mut self) {}

    fn set_exert_logic(&mut self, _: ExertionLogic) {}

    /// A span without a batch only extends the one before it.
    fn insert(&mut self, span: Span<Moment, Rc<B>>) {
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
