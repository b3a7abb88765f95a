//! The loop's rounds on one thread, for as long as they are narrow.
//!
//! The rows stay where they are: one worker borrows the states of all, and takes the operators' steps
//! for each in turn. A message is then a call, and a phase is over when no step is left, so nothing
//! has to be agreed on. The steps are those of `build` in `chase.rs`, in its order.

use super::join::{JoinedRules, Work};
use super::layers::Layer;
use super::restricted::{RestrictedRound, RoundStep};
use super::shared::SLICE;
use super::state::{RoundEnd, WorkerState};
use crate::dataflow::compile::Action;
use crate::dataflow::pace::Pacing;
use crate::dataflow::transport::{Moment, Outbox, Phase, Word, moment};
use crate::logic::Rank;

/// What a round counts for between two looks at the limits, beside its work.
const ROUND: u64 = 64;

/// Runs the rounds from `first` on, whose atoms are all in. Returns the round at which the dataflow
/// is to go on, unless the chase is over. `attend` is called between slices of work.
pub(crate) fn narrow_rounds(
    states: &[WorkerState],
    first: Rank,
    pacing: Pacing,
    attend: &mut dyn FnMut(&WorkerState),
) -> Option<Rank> {
    let switch = pacing.cost_of_switch(states[0].shared.program.plans.len());
    let mut rounds = NarrowRounds::new(states, attend);
    let mut round = first;
    // By how much the latest rounds were wide.
    let mut excess: u64 = 0;
    loop {
        rounds.run(round);
        let work = std::mem::take(&mut rounds.meter.in_round);
        excess = (excess + work).saturating_sub(pacing.wide);
        let has_atoms = |state: &WorkerState| {
            state.distinct.first_open_rank().is_some() || state.merger.borrow().is_waiting()
        };
        if !states.iter().any(has_atoms) {
            round = states
                .iter()
                .filter_map(WorkerState::next_input_rank)
                .min()?
                - 1;
        } else if excess >= switch {
            return Some(round + 1);
        } else {
            round += 1;
        }
    }
}

/// The vectors go by worker. They are empty if the rules do not need them.
struct NarrowRounds<'s> {
    states: &'s [WorkerState],
    joins: Vec<Work>,
    equality_joins: Vec<Work>,
    restricted: Vec<RestrictedRound>,
    has_firing: bool,
    atoms: Outbox,
    forwarded: Outbox,
    meter: Meter<'s>,
}

/// Counts the work, and attends to the limits after each slice of it.
struct Meter<'s> {
    attend: &'s mut dyn FnMut(&WorkerState),
    in_round: u64,
    in_slice: u64,
}

impl Meter<'_> {
    fn count(&mut self, work: u64, state: &WorkerState) {
        self.in_round += work;
        self.in_slice += work + ROUND;
        if self.in_slice >= SLICE as u64 {
            self.in_slice = 0;
            (self.attend)(state);
        }
    }
}

impl<'s> NarrowRounds<'s> {
    fn new(states: &'s [WorkerState], attend: &'s mut dyn FnMut(&WorkerState)) -> Self {
        let program = &states[0].shared.program;
        let shared_if = |is_needed: bool| {
            let workers = if is_needed { states } else { &[] };
            workers.iter().map(|state| &state.shared)
        };
        NarrowRounds {
            states,
            joins: shared_if(true)
                .map(|shared| Work::new(JoinedRules::WithAtoms, shared))
                .collect(),
            equality_joins: shared_if(program.has_equalities())
                .map(|shared| Work::new(JoinedRules::Equalities, shared))
                .collect(),
            restricted: shared_if(program.has(Action::Check))
                .map(RestrictedRound::new)
                .collect(),
            has_firing: program.has(Action::Fire),
            atoms: Outbox::new(states.len()),
            forwarded: Outbox::new(states.len()),
            meter: Meter {
                attend,
                in_round: 0,
                in_slice: 0,
            },
        }
    }

    /// Closes a round, and takes in all atoms of the next.
    fn run(&mut self, round: Rank) {
        for (worker, state) in self.states.iter().enumerate() {
            if let Some(layer) = state.distinct.close_first(&state.shared) {
                assert_eq!(layer.rank, round, "no other round is open");
                state.keep(&layer);
                self.add_layer(worker, &layer);
                state.distinct.recycle(layer);
            }
        }
        if !self.equality_joins.is_empty() {
            self.equate(round);
            self.merge(round);
        }
        self.join(round);
        self.feed(round + 1);
        if self.has_firing {
            self.fire(round + 1);
        }
        if self.restricted.iter().any(RestrictedRound::has_candidates) {
            self.decide_candidates(round + 1);
        }
    }

    fn add_layer(&mut self, worker: usize, layer: &Layer) {
        let state = &self.states[worker];
        if let Some(join) = self.equality_joins.get_mut(worker) {
            join.add_layer(layer, &state.shared);
            state.merger.borrow_mut().withhold(layer, &state.shared);
        } else {
            self.joins[worker].add_layer(layer, &state.shared);
        }
    }

    fn equate(&mut self, round: Rank) {
        let states = self.states;
        while let Some(join) = run_slice(&mut self.equality_joins, states, round, &mut self.meter) {
            join.found.direct.drain(|to, matches| {
                let mut equated = states[to].equated.borrow_mut();
                equated.receive(matches, round, &states[to].shared);
            });
        }
        for state in states {
            let equations = state.equated.borrow_mut().take(round, &state.shared);
            for receiver in states.iter().filter(|_| !equations.is_empty()) {
                receiver.merger.borrow_mut().equations.extend(&equations);
            }
        }
    }

    fn merge(&mut self, round: Rank) {
        for (state, join) in self.states.iter().zip(&mut self.joins) {
            let mut merger = state.merger.borrow_mut();
            if merger.is_waiting()
                && let RoundEnd::Settled(layer) =
                    merger.end_round(round, &state.shared, &mut self.atoms)
            {
                join.add_layer(&layer, &state.shared);
            }
        }
        let time = moment(round + 1, Phase::REWRITTEN);
        deliver(&mut self.atoms, time, self.states, &mut self.forwarded);
    }

    fn join(&mut self, round: Rank) {
        let states = self.states;
        let rank = round + 1;
        while let Some(join) = run_slice(&mut self.joins, states, round, &mut self.meter) {
            let found = &mut join.found;
            let time = moment(rank, Phase::DERIVED);
            deliver(&mut found.direct, time, states, &mut self.forwarded);
            found.by_key.drain(|to, triggers| {
                let mut firing = states[to].firing.borrow_mut();
                firing.receive(triggers, rank, &states[to].shared);
            });
            found.candidates.drain(|to, candidates| {
                self.restricted[to].enter(rank, &states[to].shared);
                self.restricted[to].receive_candidates(candidates, &states[to].shared);
            });
        }
    }

    fn feed(&mut self, rank: Rank) {
        for state in self.states {
            while let Some(block) = state.next_input(rank) {
                state.shared.send_block(&block, &mut self.atoms);
                let time = moment(rank, Phase::DERIVED);
                deliver(&mut self.atoms, time, self.states, &mut self.forwarded);
                self.meter.count(block.rows as u64, state);
            }
        }
    }

    fn fire(&mut self, rank: Rank) {
        for state in self.states {
            let mut firing = state.firing.borrow_mut();
            while !firing.is_done() {
                firing.apply_slice(rank, &state.shared, &mut self.atoms);
                let time = moment(rank, Phase::FIRED);
                deliver(&mut self.atoms, time, self.states, &mut self.forwarded);
                if !firing.is_done() {
                    (self.meter.attend)(state);
                }
            }
        }
    }

    /// Each step of `restricted/` is over for all workers before the next begins.
    fn decide_candidates(&mut self, rank: Rank) {
        for (round, state) in self.restricted.iter_mut().zip(self.states) {
            round.enter(rank, &state.shared);
        }
        for step in [RoundStep::Stamp, RoundStep::Check, RoundStep::Apply] {
            let is_busy = |round: &RestrictedRound| {
                round.has_candidates() && round.step() == step || !round.hops.is_empty()
            };
            while let Some(worker) = self.restricted.iter().position(is_busy) {
                self.decide_slice(worker, step, rank);
            }
        }
        for (round, state) in self.restricted.iter().zip(self.states) {
            round.drop_stamped_atoms(&state.shared);
        }
    }

    fn decide_slice(&mut self, worker: usize, step: RoundStep, rank: Rank) {
        let states = self.states;
        let shared = &states[worker].shared;
        let round = &mut self.restricted[worker];
        if shared.gives_up(rank) {
            *round = RestrictedRound::new(shared);
            return;
        }
        round.walker.begin_slice();
        match step {
            _ if !round.hops.is_empty() => round.serve_hops(shared),
            RoundStep::Stamp => round.stamp(shared),
            RoundStep::Check => round.check(shared),
            RoundStep::Apply => round.apply(shared),
        }
        let time = moment(rank, Phase::SEALED);
        deliver(&mut round.atoms, time, states, &mut self.forwarded);
        self.meter.count(round.walker.spent(), &states[worker]);
        for (to, words) in take_all(&mut round.walker.hops) {
            let receiver = &mut self.restricted[to];
            receiver.enter(rank, &states[to].shared);
            if step == RoundStep::Stamp {
                receiver.receive_stamped(&words, &states[to].shared);
            } else {
                receiver.hops.push(words);
            }
        }
    }
}

/// Runs a slice of a join that has work, and passes its hops on. `None` if all are done.
fn run_slice<'j>(
    joins: &'j mut [Work],
    states: &[WorkerState],
    round: Rank,
    meter: &mut Meter,
) -> Option<&'j mut Work> {
    // Hops go first, so that they do not pile up.
    let with_hops = joins.iter().position(|join| !join.hops.is_empty());
    let worker = with_hops.or_else(|| joins.iter().position(|join| !join.is_done()))?;
    let work = joins[worker].run_slice(round, &states[worker].shared);
    meter.count(work, &states[worker]);
    for (to, hops) in take_all(&mut joins[worker].walker.hops) {
        joins[to].hops.push(hops);
    }
    Some(&mut joins[worker])
}

fn take_all(outbox: &mut Outbox) -> Vec<(usize, Vec<Word>)> {
    let mut taken = Vec::new();
    outbox.drain(|to, words| taken.push((to, words.to_vec())));
    taken
}

/// Puts atoms into their tables, and the new ones into their copies and views.
fn deliver(atoms: &mut Outbox, time: Moment, states: &[WorkerState], forwarded: &mut Outbox) {
    atoms.drain(|to, atoms| states[to].insert_and_forward(atoms, time, forwarded));
    forwarded.drain(|to, atoms| states[to].insert(atoms, time));
}
