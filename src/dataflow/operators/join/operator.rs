//! The join's edges, and when it sends on them.

use std::rc::Rc;

use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{ConnectLoop, Feedback, InputCapability};
use timely::progress::operate::FrontierInterest;
use timely::scheduling::Activator;

use super::work::{JoinedRules, Work};
use crate::dataflow::compile::{Action, Plan};
use crate::dataflow::ids::TableId;
use crate::dataflow::operators::layers::{LayerInput, Layers};
use crate::dataflow::operators::ports::{Hold, ParcelInput, ParcelOutput};
use crate::dataflow::operators::shared::Shared;
use crate::dataflow::operators::state::WorkerState;
use crate::dataflow::transport::{
    Moment, Outbox, Parcel, Parcels, Phase, delivered, moment, rank_of,
};

/// The triggers of each rank. Each edge costs time in every round, so only those in use are built.
pub(crate) struct TriggerStreams<'scope> {
    /// The output of those that are applied on the spot: the atoms of Datalog rules, or the terms
    /// that equality rules equate.
    pub direct: Parcels<'scope>,
    /// Those that are applied unless one with their key was.
    pub by_key: Option<Parcels<'scope>>,
    /// Those that are applied unless their head is satisfied.
    pub candidates: Option<Parcels<'scope>>,
}

pub(crate) fn join<'scope>(
    layers: Layers<'scope>,
    rules: JoinedRules,
    state: &Rc<WorkerState>,
) -> TriggerStreams<'scope> {
    let shared = &state.shared;
    let scope = layers.scope();
    let feedback = may_hop(rules, shared).then(|| scope.feedback::<Parcel>(1));
    let (hop_loop, returned_hops) = feedback.unzip();

    let mut builder = OperatorBuilder::new("Join".to_owned(), scope);
    let layers = builder.new_input(layers, Pipeline);
    let arrivals = returned_hops.map(|stream| builder.new_input(stream, delivered()));
    // It acts on what arrives, and never waits for a frontier.
    for input in 0..builder.shape().inputs() {
        builder.set_notify_for(input, FrontierInterest::Never);
    }

    let mut outputs = Outputs::default();
    let has = |action| rules == JoinedRules::WithAtoms && shared.program.has(action);
    let streams = TriggerStreams {
        direct: outputs.direct.open(&mut builder),
        by_key: has(Action::Fire).then(|| outputs.by_key.open(&mut builder)),
        candidates: has(Action::Check).then(|| outputs.candidates.open(&mut builder)),
    };
    let hops = hop_loop.map(|handle| (outputs.hops.open(&mut builder), handle));

    let mut join = Join {
        state: state.clone(),
        activator: scope.activator_for(builder.operator_info().address),
        layers,
        arrivals,
        outputs,
        work: Work::new(rules, shared),
    };
    builder.build(move |_| move |_| join.schedule());
    if let Some((stream, handle)) = hops {
        stream.connect_loop(handle);
    }
    streams
}

/// Whether some plan looks up rows that another worker may have.
fn may_hop(rules: JoinedRules, shared: &Shared) -> bool {
    let program = &shared.program;
    let looks_elsewhere = |plan: &Plan| {
        let mut atoms = plan
            .lookups()
            .filter_map(|position| plan.looked_up(program.rule(plan.rule), position));
        atoms.any(|atom| {
            let table = program.table(TableId::of(atom.predicate));
            !table.is_replicated() || table.may_spread()
        })
    };
    let mut plans = program.plans.iter();
    let has_fans = program
        .fans
        .iter()
        .any(|fan| rules.include_fan(fan, program));
    shared.peers > 1
        && (has_fans || plans.any(|plan| rules.include(plan, program) && looks_elsewhere(plan)))
}

/// An output that may not have been built.
#[derive(Default)]
struct Port {
    output: Option<ParcelOutput>,
    hold: Hold,
}

impl Port {
    fn open<'scope>(&mut self, builder: &mut OperatorBuilder<'scope, Moment>) -> Parcels<'scope> {
        let (output, stream) = builder.new_output();
        self.output = Some(output);
        stream
    }

    fn send(&mut self, outbox: &mut Outbox, time: Moment) {
        if let Some(output) = &mut self.output {
            self.hold.send(outbox, output, time);
        }
    }
}

/// All are held for as long as there is work.
#[derive(Default)]
struct Outputs {
    direct: Port,
    by_key: Port,
    candidates: Port,
    hops: Port,
}

impl Outputs {
    fn all(&mut self) -> [&mut Port; 4] {
        [
            &mut self.direct,
            &mut self.by_key,
            &mut self.candidates,
            &mut self.hops,
        ]
    }

    fn retain(&mut self, received: &InputCapability<Moment>) {
        for port in self.all() {
            if let Some(output) = &port.output {
                port.hold.retain(received, output);
            }
        }
    }

    fn release(&mut self) {
        for port in self.all() {
            port.hold.release();
        }
    }
}

struct Join {
    state: Rc<WorkerState>,
    activator: Activator,
    layers: LayerInput,
    /// The hops of other workers.
    arrivals: Option<ParcelInput>,
    outputs: Outputs,
    work: Work,
}

impl Join {
    fn schedule(&mut self) {
        self.receive();
        let Some(now) = self.outputs.direct.hold.time() else {
            return;
        };
        let shared = &self.state.shared;
        shared
            .program
            .pace
            .count(self.work.run_slice(rank_of(now), shared));
        self.send(now);
        if self.work.is_done() {
            self.outputs.release();
        } else {
            self.activator.activate();
        }
    }

    fn receive(&mut self) {
        self.layers.for_each(|capability, spans| {
            for layer in spans.drain(..).filter_map(|span| span.inner) {
                self.outputs.retain(&capability);
                self.work.add_layer(&layer, &self.state.shared);
            }
        });
        if let Some(arrivals) = &mut self.arrivals {
            arrivals.for_each(|capability, parcel| {
                self.outputs.retain(&capability);
                self.work.hops.push(std::mem::take(&mut parcel.words));
            });
        }
    }

    /// This is where a rank goes up by one: what the atoms of one rank set off belongs to the next.
    fn send(&mut self, now: Moment) {
        let next_rank = moment(rank_of(now) + 1, Phase::DERIVED);
        let direct = match self.work.rules {
            // Sent one moment early: the cycle adds one, so they arrive at `next_rank`.
            JoinedRules::WithAtoms => next_rank - 1,
            // These stay within the round of their atoms.
            JoinedRules::Equalities => moment(rank_of(now), Phase::EQUATED),
        };
        let found = &mut self.work.found;
        let outputs = &mut self.outputs;
        outputs.direct.send(&mut found.direct, direct);
        outputs.by_key.send(&mut found.by_key, next_rank);
        outputs.candidates.send(&mut found.candidates, next_rank);
        outputs.hops.send(&mut self.work.walker.hops, now);
    }
}
