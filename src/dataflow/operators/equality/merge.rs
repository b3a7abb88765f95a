//! Applies a round's equations, and keeps its atoms from the other rules until none is left.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use differential_dataflow::trace::Span;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::channels::pushers::Output;
use timely::dataflow::operators::Capability;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::Antichain;
use timely::progress::frontier::MutableAntichain;

use super::forest::thin;
use super::occurrences::RowsByNull;
use crate::dataflow::compile::Action;
use crate::dataflow::ids::TableId;
use crate::dataflow::operators::layers::{Layer, LayerInput, Layers, Spans};
use crate::dataflow::operators::ports::{Hold, ParcelInput, ParcelOutput};
use crate::dataflow::operators::sending::with_row;
use crate::dataflow::operators::shared::Shared;
use crate::dataflow::storage::Equation;
use crate::dataflow::terms::TermId;
use crate::dataflow::transport::{
    Moment, Outbox, Parcels, Phase, Unpacker, delivered, moment, rank_of, unpack_equation,
};
use crate::limits::Halt;
use crate::logic::{Predicate, Rank};

/// About what the union-find takes for each equation of a round.
const BYTES_TO_MERGE: usize = 112;

pub(crate) struct Merged<'scope> {
    /// The atoms of the next round, if it is one of merges.
    pub rewritten: Parcels<'scope>,
    /// If not: the atoms of this round, and of the rounds since the last such layer.
    pub settled: Layers<'scope>,
}

pub(crate) fn merge<'scope>(
    equations: Parcels<'scope>,
    layers: Layers<'scope>,
    shared: &Rc<Shared>,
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
        shared: shared.clone(),
        equation_input,
        layer_input,
        atom_output,
        layer_output,
        for_atoms: Hold::default(),
        for_layer: None,
        round: 0,
        equations: Vec::new(),
        withheld: BTreeMap::new(),
        occurrences: RowsByNull::default(),
        outbox: Outbox::new(shared.peers),
    };
    builder.build(move |_| move |frontiers| merge.schedule(frontiers));
    Merged { rewritten, settled }
}

struct MergeOperator {
    shared: Rc<Shared>,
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
    equations: Vec<Equation>,
    withheld: BTreeMap<TableId, Range<usize>>,
    occurrences: RowsByNull,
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

        let equations = std::mem::take(&mut self.equations);
        if self.shared.gives_up(self.round + 1) || self.note_clashes(&equations) {
            self.withheld.clear();
            self.for_layer = None;
        } else if equations.is_empty() {
            self.release_rows();
        } else {
            self.round += 1;
            if self.apply(equations).is_err() {
                self.shared.gives_up(self.round);
            }
            self.advance();
        }
        self.for_atoms.release();
    }

    fn receive(&mut self) {
        let program = &self.shared.program;
        let port = self.layer_output.output_index();
        self.layer_input.for_each(|capability, spans| {
            for layer in spans.drain(..).filter_map(|span| span.inner) {
                self.round = layer.rank;
                if self.for_layer.is_none() {
                    self.for_layer = capability.retain_least(port);
                }
                for (table, rows) in layer.rows.iter().cloned() {
                    self.withheld.entry(table).or_insert(rows.clone()).end = rows.end;
                    // Views and copies get a rewritten atom as they get any other.
                    if program.is_result(table) && program.table(table).is_derived {
                        self.occurrences.note(table, rows);
                    }
                }
            }
        });
        self.equation_input.for_each(|capability, parcel| {
            self.round = rank_of(parcel.time);
            self.for_atoms.retain(&capability, &self.atom_output);
            let words = std::mem::take(&mut parcel.words);
            let mut unread = Unpacker::new(&words);
            while !unread.is_empty() {
                self.equations.push(unpack_equation(&mut unread));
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

    /// Whether two constants are equated. Then nothing more is sent, and the loop runs dry.
    fn note_clashes(&self, equations: &[Equation]) -> bool {
        let is_null = |term| self.shared.values.is_null(term);
        let is_clash = |equation: &Equation| !equation.sides.into_iter().any(is_null);
        let mut clashes: Vec<Equation> = equations.iter().copied().filter(is_clash).collect();
        clashes.sort_unstable();
        clashes.dedup_by_key(|clash| clash.equality);
        let known = &mut self.shared.store.borrow_mut().merges.clashes;
        known.extend(clashes);
        !known.is_empty()
    }

    fn release_rows(&mut self) {
        let Some(capability) = self.for_layer.take() else {
            return;
        };
        let layer = Layer {
            rank: self.round,
            rows: std::mem::take(&mut self.withheld).into_iter().collect(),
        };
        let span = Span {
            inner: Some(Rc::new(layer)),
            ..Span::empty(Antichain::from_elem(*capability.time()), Antichain::new())
        };
        let mut session = self.layer_output.activate();
        session.give(&capability, &mut vec![span]);
    }

    /// Sends the rewritten atoms into the round that has begun. At a limit it sends none.
    fn apply(&mut self, equations: Vec<Equation>) -> Result<(), Halt> {
        let shared = &*self.shared;
        let store = &mut *shared.store.borrow_mut();
        let round = self.round;
        shared.allow_one_more_round();
        let budget = &mut shared.governor.unmetered();
        self.occurrences.catch_up(store, &shared.values, budget)?;
        if !shared.has_room_for(equations.len() * BYTES_TO_MERGE) {
            return Err(Halt);
        }
        for null in store.merges.apply(&equations, round, &shared.values) {
            for (table, number) in self.occurrences.of(null) {
                budget.spend(1)?;
                let row = store.table(table).rows.row(number);
                // A row is sent for the first of its nulls that has given way.
                let has_given_way = |&&term: &&TermId| store.merges.leader(term) != term;
                if row.iter().find(has_given_way) != Some(&null) {
                    continue;
                }
                // A row that was stale before has been rewritten, and its successor is listed too.
                let was_stale = |&term| store.merges.leader_in(term, round - 1) != term;
                if !row.iter().any(was_stale) {
                    let leader = |column: usize| store.merges.leader(row[column]);
                    with_row(row.len(), leader, |row| {
                        shared.send(Predicate(table.0), row, &mut self.outbox);
                    });
                }
            }
        }
        if shared.keeps_log() {
            let dated = to_log(equations, shared)
                .into_iter()
                .map(|equation| (round, equation));
            store.merges.equations.extend(dated);
        }
        // Sent one moment early, as the cycle adds one.
        let time = moment(round, Phase::REWRITTEN) - 1;
        self.for_atoms
            .send(&mut self.outbox, &mut self.atom_output, time);
        Ok(())
    }
}

/// Sorted, and the same for any number of workers. Each has thinned only its own equations.
fn to_log(equations: Vec<Equation>, shared: &Shared) -> Vec<Equation> {
    let equalities = &shared.program.rules[shared.program.first_equality..];
    let was_thinned =
        |equation: &Equation| equalities[equation.equality as usize].action == Action::Equate;
    let (mut logged, of_keys): (Vec<_>, Vec<_>) = equations.into_iter().partition(was_thinned);
    thin(&mut logged, &shared.values);
    logged.extend(of_keys);
    logged.sort_unstable();
    logged
}
