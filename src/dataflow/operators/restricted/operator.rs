//! The restricted operator's edges, and what each step of a round waits for.

use std::rc::Rc;

use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{ConnectLoop, Feedback};
use timely::progress::Antichain;
use timely::progress::frontier::MutableAntichain;
use timely::scheduling::Activator;

use super::round::{RestrictedRound, RoundStep};
use crate::dataflow::operators::layers::{LayerInput, Layers};
use crate::dataflow::operators::ports::{Hold, ParcelInput, ParcelOutput};
use crate::dataflow::operators::state::WorkerState;
use crate::dataflow::transport::{Moment, Parcel, Parcels, Phase, delivered, moment, rank_of};

// The numbers of the inputs, and so of their frontiers.
const CANDIDATES: usize = 0;
const FROM_PEERS: usize = 1;
const ATOMS: usize = 2;

/// Returns the output of the candidates that are applied.
pub(crate) fn restricted<'scope>(
    candidates: Parcels<'scope>,
    ranks: &Layers<'scope>,
    state: &Rc<WorkerState>,
) -> Parcels<'scope> {
    let scope = candidates.scope();
    let (peer_loop, from_peers) = scope.feedback::<Parcel>(1);
    let mut builder = OperatorBuilder::new("Restricted".to_owned(), scope);
    let (atoms, atom_stream) = builder.new_output();
    let (to_peers, peer_stream) = builder.new_output();
    let only_to_peers = [(to_peers.output_index(), Antichain::from_elem(0))];
    let mut operator = Restricted {
        state: state.clone(),
        activator: scope.activator_for(builder.operator_info().address),
        // In the order of `CANDIDATES`, `FROM_PEERS` and `ATOMS`.
        candidates: builder.new_input(candidates, delivered()),
        from_peers: builder.new_input_connection(from_peers, delivered(), only_to_peers),
        layers: builder.new_input_connection(ranks.clone(), Pipeline, []),
        atoms,
        to_peers,
        for_atoms: Hold::default(),
        for_own_checks: Hold::default(),
        for_hops: Hold::default(),
        round: RestrictedRound::new(&state.shared),
    };
    builder.build(move |_| move |frontiers| operator.schedule(frontiers));
    peer_stream.connect_loop(peer_loop);
    atom_stream
}

struct Restricted {
    state: Rc<WorkerState>,
    activator: Activator,
    candidates: ParcelInput,
    /// Stamped atoms, and then the hops of head checks.
    from_peers: ParcelInput,
    /// Only its frontier is read: it says when the rank's other atoms are in the store.
    layers: LayerInput,
    atoms: ParcelOutput,
    to_peers: ParcelOutput,
    /// On `atoms`, from this worker's first candidate of a rank until its last is applied.
    for_atoms: Hold,
    /// On `to_peers`, until this worker's own candidates are stamped and their checks begun.
    for_own_checks: Hold,
    /// On `to_peers`, while hops wait here.
    for_hops: Hold,
    round: RestrictedRound,
}

impl Restricted {
    /// `to_come` has the earliest moments at which each input may still bring something, from any worker.
    fn schedule(&mut self, to_come: &[MutableAntichain<Moment>]) {
        self.receive();
        if !self.for_atoms.is_held() && !self.for_hops.is_held() {
            // Other workers may send checks until the rank is sealed.
            if self.is_over(&to_come[ATOMS], Phase::SEALED) {
                self.round.drop_stamped_atoms(&self.state.shared);
            }
            return;
        }
        if self.state.shared.gives_up(self.round.rank()) {
            self.give_up();
            return;
        }
        self.for_atoms.advance_to(self.at(Phase::CHECKED));
        self.round.walker.begin_slice();
        self.serve_hops();
        if self.may_take_step(to_come) {
            match self.round.step() {
                RoundStep::Stamp => self.stamp(),
                RoundStep::Check => self.check(),
                RoundStep::Apply => self.apply(),
            }
        }
        if !self.round.walker.has_fuel() || self.for_hops.is_held() {
            self.activator.activate();
        }
    }

    fn may_take_step(&self, to_come: &[MutableAntichain<Moment>]) -> bool {
        match self.round.step() {
            // The order needs all candidates.
            RoundStep::Stamp => {
                self.for_own_checks.is_held() && self.is_over(&to_come[CANDIDATES], Phase::DERIVED)
            }
            // A check must see all stamped atoms, and all that the rank has without candidates.
            RoundStep::Check => {
                self.for_own_checks.is_held()
                    && self.is_over(&to_come[FROM_PEERS], Phase::STAMPED)
                    && self.is_over(&to_come[ATOMS], Phase::FIRED)
            }
            // No news of a match means that there is none, once no worker has a check under way.
            RoundStep::Apply => {
                self.for_atoms.is_held() && self.is_over(&to_come[FROM_PEERS], Phase::CHECKED)
            }
        }
    }

    fn stamp(&mut self) {
        self.round.stamp(&self.state.shared);
        let time = self.at(Phase::FIRED);
        self.for_own_checks
            .send(&mut self.round.walker.hops, &mut self.to_peers, time);
        if self.round.step() != RoundStep::Stamp {
            self.for_own_checks.advance_to(self.at(Phase::CHECKING));
        }
    }

    fn check(&mut self) {
        self.round.check(&self.state.shared);
        let time = self.at(Phase::CHECKING);
        self.for_own_checks
            .send(&mut self.round.walker.hops, &mut self.to_peers, time);
        if !self.round.hops.is_empty() {
            self.for_hops.keep_earlier(self.for_own_checks.clone());
        }
        if self.round.step() != RoundStep::Check {
            self.for_own_checks.release();
        }
    }

    fn apply(&mut self) {
        self.round.apply(&self.state.shared);
        let time = self.at(Phase::CHECKED);
        self.for_atoms
            .send(&mut self.round.atoms, &mut self.atoms, time);
        if self.round.step() != RoundStep::Apply {
            self.for_atoms.release();
        }
    }

    fn serve_hops(&mut self) {
        let Some(time) = self.for_hops.time() else {
            return;
        };
        self.round.serve_hops(&self.state.shared);
        self.for_hops
            .send(&mut self.round.walker.hops, &mut self.to_peers, time);
        if self.round.hops.is_empty() {
            self.for_hops.release();
        }
    }

    fn receive(&mut self) {
        let shared = &self.state.shared;
        self.layers.for_each(|_, spans| spans.clear());
        self.candidates.for_each(|capability, parcel| {
            self.for_atoms.retain(&capability, &self.atoms);
            self.for_own_checks.retain(&capability, &self.to_peers);
            self.round.enter(rank_of(parcel.time), shared);
            self.round
                .receive_candidates(&std::mem::take(&mut parcel.words), shared);
        });
        self.from_peers.for_each(|capability, parcel| {
            self.round.enter(rank_of(parcel.time), shared);
            let words = std::mem::take(&mut parcel.words);
            // A parcel keeps the time at which it was sent.
            if Phase::of(parcel.time) == Phase::FIRED {
                self.round.receive_stamped(&words, shared);
            } else {
                self.for_hops.retain(&capability, &self.to_peers);
                self.round.hops.push(words);
            }
        });
    }

    fn give_up(&mut self) {
        self.for_atoms.release();
        self.for_own_checks.release();
        self.for_hops.release();
        self.round = RestrictedRound::new(&self.state.shared);
    }

    fn at(&self, phase: Phase) -> Moment {
        moment(self.round.rank(), phase)
    }

    /// Whether an input has brought all that it has for this phase of the current rank.
    fn is_over(&self, to_come: &MutableAntichain<Moment>, phase: Phase) -> bool {
        !to_come.less_equal(&self.at(phase))
    }
}
