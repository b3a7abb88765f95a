//! Completes a spine: decides each open atom, as a leaf or as the output of a node.

use super::skeleton::{Mark, Skeleton, Socket, Source};
use super::timed::{OpenAtom, TimedChase};
use super::{guess, realise};
use crate::derivation::{Counterexample, Horizon};
use crate::limits::{Budget, Halt};
use crate::logic::{Rank, RuleId, RuleSet, Variant};

pub(super) enum Completion {
    Accepted(Counterexample),
    /// Some completion is realised, but none was accepted.
    Declined,
    /// No derivation has this spine.
    Impossible,
}

/// Decides whether a realised skeleton will do.
pub(super) type Accept<'a> =
    dyn FnMut(Counterexample, &mut Budget) -> Result<Option<Counterexample>, Halt> + 'a;

#[derive(Clone, Copy)]
enum Choice {
    Take(Source),
    Produce(RuleId, usize),
}

struct Frame {
    socket: Socket,
    /// The next is the last.
    choices: Vec<Choice>,
    mark: Mark,
}

enum State {
    Pruned,
    Undecided(Vec<OpenAtom>),
    Realised(Counterexample),
}

pub(super) struct Completer<'r> {
    pub timed: TimedChase<'r>,
    variant: Variant,
}

impl<'r> Completer<'r> {
    pub fn new(rules: &'r RuleSet, horizon: &'r Horizon, variant: Variant) -> Self {
        Completer {
            timed: TimedChase::new(rules, horizon, variant),
            variant,
        }
    }

    /// Leaves the skeleton as it was. `seed` varies the order of choices between restarts.
    pub fn complete(
        &mut self,
        skeleton: &mut Skeleton,
        seed: u64,
        accept: &mut Accept,
        budget: &mut Budget,
    ) -> Result<Completion, Halt> {
        let start = skeleton.mark();
        let completion = self.search(skeleton, seed, accept, budget);
        skeleton.undo(start);
        completion
    }

    fn search(
        &mut self,
        skeleton: &mut Skeleton,
        seed: u64,
        accept: &mut Accept,
        budget: &mut Budget,
    ) -> Result<Completion, Halt> {
        let mut outcome = Completion::Impossible;
        let start = skeleton.mark();
        for guess in [guess::as_facts, guess::like_the_spine] {
            if guess(skeleton, budget)?
                && let State::Realised(counterexample) = self.examine(skeleton, budget)?
                && let Some(accepted) = accept(counterexample, budget)?
            {
                return Ok(Completion::Accepted(accepted));
            }
            skeleton.undo(start);
        }
        let mut stack: Vec<Frame> = Vec::new();
        // The atom that last had no choice left goes first, which skips decisions that are not to blame.
        let mut culprit: Option<Socket> = None;
        loop {
            match self.examine(skeleton, budget)? {
                State::Realised(counterexample) => match accept(counterexample, budget)? {
                    Some(accepted) => return Ok(Completion::Accepted(accepted)),
                    None => outcome = Completion::Declined,
                },
                State::Undecided(open) => {
                    let urgency = |atom: &&OpenAtom| {
                        (
                            Some(atom.socket) == culprit,
                            skeleton.body(atom.socket).has_null(),
                            atom.socket.node >= skeleton.spine,
                            atom.socket.node,
                        )
                    };
                    if let Some(&atom) = open.iter().max_by_key(urgency) {
                        culprit.take_if(|culprit| *culprit != atom.socket);
                        stack.push(Frame {
                            socket: atom.socket,
                            choices: self.choices(skeleton, atom, seed, budget)?,
                            mark: skeleton.mark(),
                        });
                    }
                }
                State::Pruned => {}
            }
            loop {
                let Some(frame) = stack.last_mut() else {
                    return Ok(outcome);
                };
                skeleton.undo(frame.mark);
                budget.spend(4)?;
                match frame.choices.pop() {
                    Some(Choice::Take(source)) if skeleton.decide(frame.socket, source) => break,
                    Some(Choice::Produce(rule, head))
                        if skeleton.produce(frame.socket, rule, head) =>
                    {
                        break;
                    }
                    Some(_) => {}
                    None => {
                        let socket = frame.socket;
                        stack.pop();
                        let exists = |culprit: &Socket| culprit.node < skeleton.nodes.len();
                        culprit = culprit.filter(exists).or(Some(socket));
                    }
                }
            }
        }
    }

    fn examine(&mut self, skeleton: &Skeleton, budget: &mut Budget) -> Result<State, Halt> {
        let Some(deadlines) = skeleton.deadlines() else {
            return Ok(State::Pruned);
        };
        let realised = |found: Option<Counterexample>| found.map_or(State::Pruned, State::Realised);
        if !self.variant.is_breadth_first() {
            let open = skeleton
                .all_sockets()
                .filter(|(_, source)| *source == Source::Open);
            let open: Vec<OpenAtom> = open
                .map(|(socket, _)| OpenAtom {
                    socket,
                    latest: deadlines[socket.node] - 1,
                    free: false,
                })
                .collect();
            if open
                .iter()
                .any(|atom| skeleton.birth(&skeleton.body(atom.socket)) > atom.latest)
            {
                return Ok(State::Pruned);
            }
            let derivation = &mut self.timed.derivation;
            return Ok(
                match realise::in_any_order(
                    skeleton,
                    self.variant.applicability(),
                    derivation,
                    budget,
                )? {
                    None => State::Pruned,
                    Some(order) if open.is_empty() => realised(realise::apply_in_order(
                        skeleton, &order, derivation, budget,
                    )?),
                    Some(_) => State::Undecided(open),
                },
            );
        }

        let Some(mut open) = self.timed.run(skeleton, budget)? else {
            return Ok(State::Pruned);
        };
        let ordered = self.variant == Variant::BfR
            && (skeleton.spine..skeleton.nodes.len()).any(|node| !skeleton.is_datalog(node));
        let exact = if ordered {
            needs_exact_rank(skeleton)
        } else {
            vec![false; skeleton.nodes.len()]
        };
        // An atom that the chase brings in time needs no producer. One of rank 0 is a leaf.
        open.retain(|atom| atom.latest > 0 && (!atom.free || exact[atom.socket.node]));
        if !open.is_empty() {
            return Ok(State::Undecided(open));
        }
        let derivation = &mut self.timed.derivation;
        if ordered {
            return realise::rank_by_rank(skeleton, &deadlines, derivation, budget).map(realised);
        }
        derivation.apply(
            skeleton.trigger(skeleton.spine - 1),
            skeleton.spine as Rank,
            budget,
        )?;
        Ok(realised(realise::top(skeleton, derivation)))
    }

    /// Cheapest last: a leaf, an output that is there, new nodes with small bodies, and then
    /// outputs that would merge terms.
    fn choices(
        &self,
        skeleton: &Skeleton,
        open: OpenAtom,
        seed: u64,
        budget: &mut Budget,
    ) -> Result<Vec<Choice>, Halt> {
        let (atom, rules) = (skeleton.body(open.socket), skeleton.rules);
        let mut choices = vec![((0, 0), Choice::Take(Source::Leaf))];
        if open.latest > 0 {
            budget.spend(skeleton.nodes.len() + rules.writers(atom.predicate).len())?;
            // Breadth-first, a copy of a Datalog node does all that sharing it would.
            for node in (0..skeleton.nodes.len())
                .filter(|&node| !self.variant.is_breadth_first() || !skeleton.is_datalog(node))
            {
                for (head, _) in rules[skeleton.rule(node)]
                    .head
                    .iter()
                    .enumerate()
                    .filter(|(_, head)| head.predicate == atom.predicate)
                {
                    let cost = if skeleton.head(node, head) == atom {
                        1
                    } else {
                        usize::MAX
                    };
                    choices.push(((cost, 0), Choice::Take(Source::Output { node, head })));
                }
            }
            for &(rule, head) in rules.writers(atom.predicate) {
                let shuffled = xxhash_rust::xxh3::xxh3_64_with_seed(&rule.0.to_le_bytes(), seed)
                    * u64::from(seed > 0);
                choices.push((
                    (2 + rules[rule].body.len(), shuffled),
                    Choice::Produce(rule, head),
                ));
            }
        }
        choices.sort_by_key(|(cost, _)| *cost);
        Ok(choices
            .into_iter()
            .rev()
            .map(|(_, choice)| choice)
            .collect())
    }
}

/// Under `bf-r` an existential side node may be blocked if it is late, so the ranks of its
/// ancestors matter, and not only their deadlines. Those of the spine are exact anyway.
fn needs_exact_rank(skeleton: &Skeleton) -> Vec<bool> {
    let mut exact = vec![false; skeleton.nodes.len()];
    for node in skeleton.spine..skeleton.nodes.len() {
        exact[node] = !skeleton.is_datalog(node)
            || skeleton.nodes[node]
                .feeds
                .is_some_and(|socket| exact[socket.node]);
    }
    exact
}
