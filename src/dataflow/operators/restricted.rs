//! Decides which restricted triggers of a rank are applied, in one parallel step.
//!
//! 1. The candidates get a total order, their *stamps*, that does not depend on the workers.
//! 2. Each atom that a candidate would output is stamped with it. All other atoms, those of this
//!    rank's Datalog and unchecked triggers too, are below every stamp.
//! 3. A candidate is applied iff its head has no match among the atoms below its own stamp.
//!
//! That equals applying them one by one. The output of a blocked candidate retracts into atoms
//! below it, and no frontier holds a null of this rank, so counting that output changes nothing.

use std::rc::Rc;

use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{ConnectLoop, Feedback};
use timely::progress::Antichain;

use super::arrange::Atoms;
use super::node::Node;
use super::triggers::{Loaded, Queue, Triggers};
use super::walk::{Goal, Hops, Walk, Walker};
use super::{Parcels, SLICE, Shared, hold, send};
use crate::dataflow::compile::EXTRA;
use crate::dataflow::id::{Counters, Id};
use crate::dataflow::parcel::{Parcel, delivered, moment, phase, rank_of};
use crate::limits::StopReason;
use crate::logic::Rank;

/// Marks a message that says a piece is satisfied. Its ticket follows.
const SATISFIED: Id = Id::MAX;
/// Candidates may be blocked, so only this many beyond the limit on facts stop the run.
const SPARE_CANDIDATES: u64 = 1 << 20;

pub(crate) fn restricted<'scope>(
    candidates: Parcels<'scope>,
    ranks: &Atoms<'scope>,
    shared: &Rc<Shared>,
) -> Parcels<'scope> {
    let scope = candidates.scope();
    let (handle, returned) = scope.feedback::<Parcel>(1);
    let mut builder = OperatorBuilder::new("Restricted".to_owned(), scope);
    let activator = scope.activator_for(builder.operator_info().address);
    let (mut atoms, atom_stream) = builder.new_output();
    let (mut inner, inner_stream) = builder.new_output();
    let mut candidates = builder.new_input(candidates, delivered());
    let mut returned =
        builder.new_input_connection(returned, delivered(), [(1, Antichain::from_elem(0))]);
    // Only its frontier is read: it says when the rank's other atoms are all in.
    let mut layers = builder.new_input_connection(ranks.stream.clone(), Pipeline, []);

    let shared = shared.clone();
    let mut round = Round::new(&shared);
    // For the atoms, for this worker's own messages, and for the hops of other workers' checks.
    let (mut for_atoms, mut for_own, mut for_hops) = (None, None, None);
    builder.build(move |_| {
        move |frontiers| {
            layers.for_each(|_, spans| spans.clear());
            candidates.for_each(|capability, parcel| {
                hold(&mut for_atoms, capability.retain_least(0));
                hold(&mut for_own, capability.retain_least(1));
                round.receive_candidates(std::mem::take(parcel), &shared);
            });
            returned.for_each(|capability, parcel| {
                if parcel.time as u32 == phase::FIRED {
                    round.receive_stamped(std::mem::take(parcel), &shared);
                } else {
                    hold(&mut for_hops, capability.retain_least(1));
                    round.enter(rank_of(parcel.time), &shared);
                    round.hops.push((std::mem::take(&mut parcel.words), 0));
                }
            });

            let rank = round.walker.rank;
            let at = |phase: u32| moment(rank, phase);
            let passed = |input: usize, phase: u32| !frontiers[input].less_equal(&at(phase));
            if for_atoms.is_none() && for_hops.is_none() {
                // A rank has no more checks once its atoms are sealed.
                return if passed(2, phase::SEALED) {
                    round.release(&shared)
                };
            } else if shared.gives_up(rank) {
                (for_atoms, for_own, for_hops) = (None, None, None);
                return round = Round::new(&shared);
            }
            if let Some(capability) = &mut for_atoms {
                capability.downgrade(&at(phase::SEALED - 1));
            }
            round.walker.fuel = SLICE;
            if let Some(capability) = &for_hops {
                round.serve_hops(&shared);
                send(
                    &mut round.walker.hops,
                    &mut inner,
                    capability,
                    *capability.time(),
                );
                for_hops.take_if(|_| round.hops.is_empty());
            }
            match (round.stage, &mut for_own, &for_atoms) {
                (Stage::Stamp, Some(capability), _) if passed(0, phase::DERIVED) => {
                    let done = round.stamp(&shared);
                    send(
                        &mut round.walker.hops,
                        &mut inner,
                        capability,
                        at(phase::FIRED),
                    );
                    if done {
                        capability.downgrade(&at(phase::CHECKING));
                    }
                }
                (Stage::Check, Some(capability), _)
                    if passed(1, phase::STAMPED) && passed(2, phase::FIRED) =>
                {
                    let done = round.check(&shared);
                    send(
                        &mut round.walker.hops,
                        &mut inner,
                        capability,
                        at(phase::CHECKING),
                    );
                    if !round.hops.is_empty() {
                        hold(&mut for_hops, Some(capability.clone()));
                    }
                    for_own.take_if(|_| done);
                }
                (Stage::Apply, _, Some(capability)) if passed(1, phase::SEALED - 1) => {
                    let done = round.apply(&shared);
                    send(
                        &mut round.walker.atoms,
                        &mut atoms,
                        capability,
                        at(phase::SEALED - 1),
                    );
                    for_atoms.take_if(|_| done);
                }
                _ => {}
            }
            if round.walker.fuel < 0 || for_hops.is_some() {
                activator.activate();
            }
        }
    });
    inner_stream.connect_loop(handle);
    atom_stream
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Stamp,
    Check,
    Apply,
}

/// One rank's candidates on one worker.
struct Round {
    walker: Walker,
    triggers: Triggers,
    stage: Stage,
    /// Once all are in, the candidates in the order of their stamps. Each stage goes through them.
    candidates: Queue,
    /// The last stamp of this stage.
    stamp: Option<Id>,
    tentative: Counters,
    /// Each piece of each candidate has a ticket, in order.
    tickets: usize,
    hops: Hops,
}

impl Round {
    fn new(shared: &Shared) -> Round {
        let (candidates, stamp, hops) = Default::default();
        let (walker, triggers, tentative) = (
            Walker::new(shared),
            Triggers::new(shared),
            Counters::tentative(),
        );
        Round {
            walker,
            triggers,
            stage: Stage::Stamp,
            candidates,
            stamp,
            tentative,
            tickets: 0,
            hops,
        }
    }

    fn enter(&mut self, rank: Rank, shared: &Shared) {
        if self.walker.rank != rank {
            self.walker.enter(rank);
            self.release(shared);
        }
    }

    fn release(&mut self, shared: &Shared) {
        shared.store.borrow_mut().stamped = Default::default();
    }

    fn receive_candidates(&mut self, parcel: Parcel, shared: &Shared) {
        self.enter(rank_of(parcel.time), shared);
        if !shared.gives_up(self.walker.rank) {
            self.triggers.receive(&parcel.words, shared);
        }
        if shared.governor.max_facts.is_some_and(|most| {
            self.triggers.fresh() as u64 > most.saturating_add(SPARE_CANDIDATES)
        }) {
            shared.stop(StopReason::MaxFacts, self.walker.rank);
        }
    }

    fn receive_stamped(&mut self, mut parcel: Parcel, shared: &Shared) {
        self.enter(rank_of(parcel.time), shared);
        let (stamped, mut at) = (&mut shared.store.borrow_mut().stamped, 0);
        while let [stamp, table, ..] = parcel.words[at..] {
            let end = at + 2 + shared.program.tables[table as usize].arity;
            parcel.words[at + 1] = stamp;
            stamped.push(table, &parcel.words[at + 1..end]);
            at = end;
        }
    }

    /// The next candidate of this stage with its stamp, while there is fuel. Stamps go by shard
    /// first, so that the order of two candidates is the same whichever satisfied ones slipped
    /// through the screening. A shard has more stamps than nulls.
    fn advance<'s>(&mut self, shared: &'s Shared) -> Option<(Loaded<'s>, Id)> {
        let candidate = (self.walker.fuel >= 0)
            .then(|| self.candidates.next(shared, &mut self.walker.binding))??;
        let stamp = ((candidate.shard as Id) << 24).max(self.stamp.map_or(0, |last| last + 1));
        self.walker.fuel -= candidate.rule.targets.len() as isize;
        Some((candidate, *self.stamp.insert(stamp)))
    }

    /// Moves on to `stage` if this one is done, and says so.
    fn finish(&mut self, stage: Stage) -> bool {
        let done = self.candidates.is_done();
        if done {
            (self.stage, self.stamp, self.tickets) = (stage, None, 0);
            self.candidates.rewind();
        }
        done
    }

    fn stamp(&mut self, shared: &Shared) -> bool {
        if self.stamp.is_none() {
            (self.candidates, self.tentative) =
                (self.triggers.sorted(shared, true), Counters::tentative());
        }
        while let Some((candidate, stamp)) = self.advance(shared) {
            let Walker {
                binding,
                hops,
                rank,
                satisfied,
                ..
            } = &mut self.walker;
            candidate.name_nulls(&mut self.tentative, *rank, shared, binding);
            shared.output(candidate.rule, binding, Some(stamp), hops);
            satisfied.extend(candidate.rule.pieces.clone().map(|_| false));
        }
        self.finish(Stage::Check)
    }

    fn check(&mut self, shared: &Shared) -> bool {
        let store = &mut *shared.store.borrow_mut();
        while let Some((Loaded { rule, .. }, stamp)) = self.advance(shared) {
            for (piece, ticket) in rule.pieces.clone().zip(self.tickets..) {
                self.walker.binding[rule.variables..][..EXTRA].copy_from_slice(&[
                    stamp,
                    shared.me as Id,
                    ticket as Id,
                ]);
                let mut walk = Walk {
                    shared,
                    store,
                    walker: &mut self.walker,
                };
                let root = walk.root(piece, false);
                walk.walker.unsure = false;
                if !walk.visit::<Piece>(&root) && !walk.walker.unsure {
                    break;
                }
            }
            self.tickets += rule.pieces.len();
        }
        self.walker.take_suspended(&mut self.hops);
        self.finish(Stage::Apply)
    }

    fn serve_hops(&mut self, shared: &Shared) {
        let mut walk = Walk {
            shared,
            store: &mut shared.store.borrow_mut(),
            walker: &mut self.walker,
        };
        walk.serve(&mut self.hops, |walk, words| match *words {
            [SATISFIED, ticket, ..] => {
                walk.walker.satisfied[ticket as usize] = true;
                2
            }
            _ => walk.resume::<Piece>(words),
        });
    }

    fn apply(&mut self, shared: &Shared) -> bool {
        self.release(shared);
        while let Some((candidate, _)) = self.advance(shared) {
            let Walker {
                binding,
                atoms,
                rank,
                satisfied,
                ..
            } = &mut self.walker;
            if satisfied[self.tickets..][..candidate.rule.pieces.len()].contains(&false) {
                candidate.apply(*rank, shared, binding, atoms);
            }
            self.tickets += candidate.rule.pieces.len();
        }
        let done = self.finish(Stage::Stamp);
        if done {
            (self.candidates, self.walker.satisfied) = Default::default();
        }
        done
    }
}

struct Piece;

impl Goal for Piece {
    const STAMPED: bool = true;

    fn reached(walk: &mut Walk, node: &Node) {
        let extra = &walk.walker.binding[walk.shared.program.rules[node.rule].variables..];
        let (origin, ticket) = (extra[1] as usize, extra[2]);
        if origin == walk.shared.me {
            walk.walker.satisfied[ticket as usize] = true;
        } else {
            walk.walker.hops.to(origin).extend([SATISFIED, ticket]);
        }
    }
}
