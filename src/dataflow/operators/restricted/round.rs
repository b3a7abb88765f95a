//! One rank's candidates on one worker, and the three steps that they go through.

use crate::dataflow::compile::Action;
use crate::dataflow::ids::{Stamp, Ticket};
use crate::dataflow::operators::node::PlanNode;
use crate::dataflow::operators::shared::Shared;
use crate::dataflow::operators::triggers::{Loaded, Queue, Triggers};
use crate::dataflow::operators::walk::{Hops, PieceFinding, Walk, WalkGoal, Walker};
use crate::dataflow::terms::Counters;
use crate::dataflow::transport::{CheckHop, HeadCheck, Outbox, StampedMessage, Unpacker, Word};
use crate::limits::StopReason;
use crate::logic::Rank;

/// Candidates may be blocked, so only this many beyond the limit on facts stop the run.
const SPARE_CANDIDATES: u64 = 1 << 20;
/// A stamp has its shard above these bits. So a shard has more stamps than nulls.
const STAMPS_IN_SHARD_BITS: u32 = 24;

/// Each goes through all candidates, in as many slices as that takes. After the last comes the
/// first, for the next rank.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RoundStep {
    Stamp,
    Check,
    Apply,
}

pub(crate) struct RestrictedRound {
    pub walker: Walker,
    /// Checks that wait here, of any worker's candidates.
    pub hops: Hops,
    /// The output of the candidates that are applied.
    pub atoms: Outbox,
    step: RoundStep,
    /// The candidates while they arrive.
    arriving: Triggers,
    /// Once all are in, the candidates in the order of their stamps.
    candidates: Queue,
    /// How far this step has come. Every step counts out the same stamps and tickets.
    last_stamp: Option<Stamp>,
    next_ticket: usize,
    /// For the nulls in stamped atoms. A candidate that is applied gets real ones.
    tentative_nulls: Counters,
    pieces: Pieces,
}

impl RestrictedRound {
    pub fn new(shared: &Shared) -> RestrictedRound {
        RestrictedRound {
            walker: Walker::new(shared),
            hops: Hops::default(),
            atoms: Outbox::new(shared.peers),
            step: RoundStep::Stamp,
            arriving: Triggers::new(shared, Action::Check),
            candidates: Queue::default(),
            last_stamp: None,
            next_ticket: 0,
            tentative_nulls: Counters::tentative(),
            pieces: Pieces::default(),
        }
    }

    /// Step 1: sends the atoms that each candidate would output to the workers that would keep them.
    pub fn stamp(&mut self, shared: &Shared) {
        if self.last_stamp.is_none() {
            self.candidates = self.arriving.take_all(shared);
            self.tentative_nulls = Counters::tentative();
        }
        let rank = self.rank();
        while let Some((candidate, stamp)) = self.next_candidate(shared) {
            let Walker { binding, hops, .. } = &mut self.walker;
            candidate.name_nulls(&mut self.tentative_nulls, rank, shared, binding);
            shared.output_stamped(candidate.rule, binding, stamp, hops);
            let tickets = self.pieces.is_satisfied.len() + candidate.rule.pieces().len();
            self.pieces.is_satisfied.resize(tickets, false);
        }
        self.move_on_if_done(RoundStep::Check);
    }

    /// Step 2: looks for each piece of each head among the atoms below its candidate's stamp. A
    /// look that goes on elsewhere reports back only if it finds a match.
    pub fn check(&mut self, shared: &Shared) {
        let store = &mut *shared.store.borrow_mut();
        while let Some((candidate, stamp)) = self.next_candidate(shared) {
            let mut walk = Walk {
                shared,
                store,
                walker: &mut self.walker,
            };
            for (place, piece) in candidate.rule.pieces().enumerate() {
                let ticket = Ticket::new(self.next_ticket + place);
                self.pieces.current = HeadCheck {
                    stamp,
                    origin: shared.me,
                    ticket,
                };
                if walk.find_piece(&mut self.pieces, piece) == PieceFinding::NoMatch {
                    break;
                }
            }
            self.next_ticket += candidate.rule.pieces().len();
        }
        self.walker.take_suspended(&mut self.hops);
        self.move_on_if_done(RoundStep::Apply);
    }

    /// Step 3: applies each candidate that has a piece without a match.
    pub fn apply(&mut self, shared: &Shared) {
        self.drop_stamped_atoms(shared);
        let rank = self.rank();
        while let Some((candidate, _)) = self.next_candidate(shared) {
            let pieces = candidate.rule.pieces().len();
            if self.pieces.is_satisfied[self.next_ticket..][..pieces].contains(&false) {
                candidate.apply(rank, shared, &mut self.walker.binding, &mut self.atoms);
            }
            self.next_ticket += pieces;
        }
        self.move_on_if_done(RoundStep::Stamp);
        if self.step == RoundStep::Stamp {
            self.candidates = Queue::default();
            self.pieces = Pieces::default();
        }
    }

    /// The next candidate of this step with its stamp, while there is fuel. Stamps go by shard
    /// first, so that the order of two candidates is the same whichever satisfied ones slipped
    /// through the screening. A worker owns whole shards, so it stamps without asking the others.
    fn next_candidate<'s>(&mut self, shared: &'s Shared) -> Option<(Loaded<'s>, Stamp)> {
        if !self.walker.has_fuel() {
            return None;
        }
        let candidate = self.candidates.next(shared, &mut self.walker.binding)?;
        self.walker.spend(candidate.rule.outputs.len());
        let first_of_shard = u32::from(candidate.shard.0) << STAMPS_IN_SHARD_BITS;
        let after_last = self.last_stamp.map_or(0, |last| last.0 + 1);
        let stamp = Stamp(first_of_shard.max(after_last));
        self.last_stamp = Some(stamp);
        Some((candidate, stamp))
    }

    fn move_on_if_done(&mut self, next: RoundStep) {
        if self.candidates.is_done() {
            self.step = next;
            self.candidates.rewind();
            self.last_stamp = None;
            self.next_ticket = 0;
        }
    }

    /// Whether some of its own are not decided yet.
    pub fn has_candidates(&self) -> bool {
        self.arriving.fresh() > 0 || !self.candidates.is_done()
    }

    pub fn step(&self) -> RoundStep {
        self.step
    }

    pub fn rank(&self) -> Rank {
        self.walker.rank()
    }

    pub fn enter(&mut self, rank: Rank, shared: &Shared) {
        if self.rank() != rank {
            self.walker.enter(rank);
            self.drop_stamped_atoms(shared);
        }
    }

    pub fn drop_stamped_atoms(&self, shared: &Shared) {
        shared.store.borrow_mut().stamped = Default::default();
    }

    pub fn receive_candidates(&mut self, words: &[Word], shared: &Shared) {
        if !shared.gives_up(self.rank()) {
            self.arriving.receive(words, shared);
        }
        let most = shared.governor.max_facts.unwrap_or(u64::MAX);
        if self.arriving.fresh() as u64 > most.saturating_add(SPARE_CANDIDATES) {
            shared.stop(StopReason::MaxFacts, self.rank());
        }
    }

    pub fn receive_stamped(&self, words: &[Word], shared: &Shared) {
        let stamped = &mut shared.store.borrow_mut().stamped;
        let mut unread = Unpacker::new(words);
        while !unread.is_empty() {
            let StampedMessage { stamp, atom } =
                StampedMessage::unpack(&mut unread, &shared.program);
            stamped.push(atom.table, stamp, atom.row);
        }
    }

    /// Goes on with the checks that have come here, and notes the matches that others have found.
    pub fn serve_hops(&mut self, shared: &Shared) {
        let store = &mut *shared.store.borrow_mut();
        let mut walk = Walk {
            shared,
            store,
            walker: &mut self.walker,
        };
        walk.serve(&mut self.hops, |walk, unread| {
            match CheckHop::unpack(unread) {
                CheckHop::Resume(suspended, check) => {
                    self.pieces.current = check;
                    walk.resume(&mut self.pieces, suspended);
                }
                CheckHop::Satisfied(ticket) => self.pieces.is_satisfied[ticket.index()] = true,
            }
        });
    }
}

/// The goal of a head check, with what the checks have found.
#[derive(Default)]
struct Pieces {
    /// The check that is being walked.
    current: HeadCheck,
    /// By ticket, for the pieces of this worker's own candidates.
    is_satisfied: Vec<bool>,
}

impl WalkGoal for Pieces {
    #[inline]
    fn head_check(&self) -> Option<HeadCheck> {
        Some(self.current)
    }

    fn reached(&mut self, walk: &mut Walk, _: &PlanNode) {
        let HeadCheck { origin, ticket, .. } = self.current;
        if origin == walk.shared.me {
            self.is_satisfied[ticket.index()] = true;
        } else {
            CheckHop::pack_satisfied(ticket, walk.walker.hops.to(origin));
        }
    }
}
