//! The merger's edges, and when a round's equations are all in.

use std::rc::Rc;

use differential_dataflow::trace::Span;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::channels::pushers::Output;
use timely::dataflow::operators::Capability;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::Antichain;
use timely::progress::frontier::MutableAntichain;

use crate::dataflow::operators::layers::{Layer, LayerInput, Layers, Spans};
use crate::dataflow::operators::ports::{Hold, ParcelInput, ParcelOutput};
use crate::dataflow::operators::state::{RoundEnd, WorkerState};
use crate::dataflow::transport::{
    Moment, Outbox, Parcels, Phase, Unpacker, delivered, moment, rank_of, unpack_equation,
};
use crate::logic::Rank;

pub(crate) struct Merged<'scope> {
    /// The atoms of the next round, if it is one of merges.
    pub rewritten: Parcels<'scope>,
    /// If not: the atoms of this round, and of the rounds since the last such layer.
    pub settled: Layers<'scope>,
}

/// `round` is the first of this dataflow.
pub(crate) fn merge<'scope>(
    equations: Parcels<'scope>,
    layers: Layers<'scope>,
    round: Rank,
    state: &Rc<WorkerState>,
) -> Merged<'scope> {
    let mut builder = OperatorBuilder::new("Merge".to_owned(), layers.scope());
    let (atom_output, rewritten) = builder.new_output();
    let (layer_output, settled) = builder.new_output();
    let only_to = |port: usize| [(port, Antichain::from_elem(0))];
    let to_atoms = only_to(atom_output.output_index());
    let to_layers = only_to(layer_output.output_index());
    let equation_input = builder.new_input_connection(equations, delivered(), to_atoms);
    let layer_input = builder.new_input_connection(layers, Pipeline, to_layers);
    let mut merge = MergeOperator {
        state: state.clone(),
        equation_input,
        layer_input,
        atom_output,
        layer_output,
        for_atoms: Hold::default(),
        for_layer: None,
        round,
        outbox: Outbox::new(state.shared.peers),
    };
    builder.build(move |mut capabilities| {
        // Rows may have been withheld since before a pause.
        if merge.state.merger.borrow().is_waiting() {
            merge.for_layer = Some(capabilities.swap_remove(merge.layer_output.output_index()));
            merge.advance();
        }
        move |frontiers| merge.schedule(frontiers)
    });
    Merged { rewritten, settled }
}

struct MergeOperator {
    state: Rc<WorkerState>,
    equation_input: ParcelInput,
    layer_input: LayerInput,
    atom_output: ParcelOutput,
    layer_output: Output<Moment, Spans>,
    /// From a round's first equation until all are applied.
    for_atoms: Hold,
    /// While rows are withheld.
    for_layer: Option<Capability<Moment>>,
    /// The round whose equations are awaited.
    round: Rank,
    outbox: Outbox,
}

impl MergeOperator {
    fn schedule(&mut self, to_come: &[MutableAntichain<Moment>]) {
        self.receive();
        if !self.for_atoms.is_held() && self.for_layer.is_none() {
            return;
        }
        self.advance();
        let equated = moment(self.round, Phase::EQUATED);
        if to_come.iter().any(|input| input.less_equal(&equated)) {
            return;
        }
        if self.state.shared.program.pace.is_paused_in(self.round) {
            self.for_layer = None;
            return;
        }

        let end = self.state.merger.borrow_mut().end_round(
            self.round,
            &self.state.shared,
            &mut self.outbox,
        );
        match end {
            RoundEnd::Stopped => self.for_layer = None,
            RoundEnd::Settled(layer) => self.release(layer),
            RoundEnd::Merged => {
                self.round += 1;
                // Sent one moment early, as the cycle adds one.
                let time = moment(self.round, Phase::REWRITTEN) - 1;
                self.for_atoms
                    .send(&mut self.outbox, &mut self.atom_output, time);
                self.advance();
            }
        }
        self.for_atoms.release();
    }

    fn receive(&mut self) {
        let mut merger = self.state.merger.borrow_mut();
        let port = self.layer_output.output_index();
        self.layer_input.for_each(|capability, spans| {
            for layer in spans.drain(..).filter_map(|span| span.inner) {
                self.round = layer.rank;
                if self.for_layer.is_none() {
                    self.for_layer = capability.retain_least(port);
                }
                merger.withhold(&layer, &self.state.shared);
            }
        });
        self.equation_input.for_each(|capability, parcel| {
            self.round = rank_of(parcel.time);
            self.for_atoms.retain(&capability, &self.atom_output);
            let words = std::mem::take(&mut parcel.words);
            let mut unread = Unpacker::new(&words);
            while !unread.is_empty() {
                merger.equations.push(unpack_equation(&mut unread));
            }
        });
    }

    /// Lets the round's equations come to an end, which they cannot while this holds their moment.
    fn advance(&mut self) {
        let merging = moment(self.round, Phase::MERGING);
        self.for_atoms.advance_to(merging);
        if let Some(capability) = &mut self.for_layer {
            capability.downgrade(&merging);
        }
    }

    fn release(&mut self, layer: Layer) {
        let Some(capability) = self.for_layer.take() else {
            return;
        };
        let span = Span {
            inner: Some(Rc::new(layer)),
            ..Span::empty(Antichain::from_elem(*capability.time()), Antichain::new())
        };
        let mut session = self.layer_output.activate();
        session.give(&capability, &mut vec![span]);
    }
}
