//! Completes a spine: decides each open atom, as a leaf or as the output of a node.

use super::decisions::Decisions;
use super::goal::SearchGoal;
use super::guess::{self, Guess};
use super::node::{ByNode, Supplier};
use super::realise;
use super::rule_order::RuleOrder;
use super::skeleton::Skeleton;
use super::timed::{Arrival, OpenAtom, TimedChase};
use crate::derivation::Counterexample;
use crate::limits::{Budget, Halt};
use crate::logic::{Rank, Variant};

pub(super) enum Completion {
    Accepted(Counterexample),
    /// Some completion is realised, but none was accepted.
    Declined,
    /// No derivation has this spine.
    Impossible,
}

/// What a partial skeleton has come to.
enum Completeness {
    Pruned,
    /// One of these atoms is to be decided next.
    Undecided(Vec<OpenAtom>),
    Realised(Counterexample),
}

/// It keeps nothing from one completion to the next, but for the memory of its chase.
pub(super) struct Completer<'r> {
    rule_order: &'r RuleOrder<'r>,
    pub timed: TimedChase<'r>,
    variant: Variant,
}

impl<'r> Completer<'r> {
    pub fn new(rule_order: &'r RuleOrder<'r>, variant: Variant) -> Self {
        Completer {
            rule_order,
            timed: TimedChase::new(rule_order.rules, &rule_order.horizon, variant),
            variant,
        }
    }

    /// Looks for a realised completion that the goal accepts, and leaves the skeleton as it was.
    /// `seed` varies the order of choices between restarts.
    pub fn complete(
        &mut self,
        skeleton: &mut Skeleton,
        goal: SearchGoal,
        seed: u64,
        budget: &mut Budget,
    ) -> Result<Completion, Halt> {
        let start = skeleton.mark();
        let completion = self.search(skeleton, goal, seed, budget);
        skeleton.undo(start);
        completion
    }

    /// Tries the guesses, and then decides one open atom at a time, in every possible way.
    fn search(
        &mut self,
        skeleton: &mut Skeleton,
        goal: SearchGoal,
        seed: u64,
        budget: &mut Budget,
    ) -> Result<Completion, Halt> {
        let rule_order = self.rule_order;
        let accept = |realised, budget: &mut Budget| goal.accept(realised, rule_order, budget);
        let start = skeleton.mark();
        for guess in [guess::as_facts, guess::like_the_spine] {
            if guess(skeleton, budget)? == Guess::Made
                && let Completeness::Realised(realised) = self.examine(skeleton, budget)?
                && let Some(accepted) = accept(realised, budget)?
            {
                return Ok(Completion::Accepted(accepted));
            }
            skeleton.undo(start);
        }
        let mut if_exhausted = Completion::Impossible;
        let mut decisions = Decisions::new(self.variant, seed);
        loop {
            match self.examine(skeleton, budget)? {
                Completeness::Realised(realised) => match accept(realised, budget)? {
                    Some(accepted) => return Ok(Completion::Accepted(accepted)),
                    None => if_exhausted = Completion::Declined,
                },
                Completeness::Undecided(open) => decisions.branch(skeleton, &open, budget)?,
                Completeness::Pruned => {}
            }
            if !decisions.try_next(skeleton, budget)? {
                return Ok(if_exhausted);
            }
        }
    }

    fn examine(&mut self, skeleton: &Skeleton, budget: &mut Budget) -> Result<Completeness, Halt> {
        let Some(deadlines) = skeleton.deadlines() else {
            return Ok(Completeness::Pruned);
        };
        if self.variant.is_breadth_first() {
            self.examine_breadth_first(skeleton, &deadlines, budget)
        } else {
            self.examine_in_any_order(skeleton, &deadlines, budget)
        }
    }

    /// For `o`, `so` and `r`: the nodes need an order, and every open atom must be decided.
    fn examine_in_any_order(
        &mut self,
        skeleton: &Skeleton,
        deadlines: &ByNode<Rank>,
        budget: &mut Budget,
    ) -> Result<Completeness, Halt> {
        let open: Vec<OpenAtom> = skeleton
            .all_sockets()
            .filter(|&(_, supplier)| supplier == Supplier::Open)
            .map(|(socket, _)| OpenAtom {
                socket,
                latest: deadlines[socket.node] - 1,
                arrival: Arrival::Assumed,
            })
            .collect();
        let comes_too_late = |open: &OpenAtom| {
            let atom = skeleton.body(open.socket);
            let earliest = skeleton.earliest.of(atom.predicate);
            skeleton.birth(&atom).max(earliest) > open.latest
        };
        if open.iter().any(comes_too_late) {
            return Ok(Completeness::Pruned);
        }
        let applicability = self.variant.applicability();
        let derivation = &mut self.timed.derivation;
        let Some(order) = realise::in_any_order(skeleton, applicability, derivation, budget)?
        else {
            return Ok(Completeness::Pruned);
        };
        if !open.is_empty() {
            return Ok(Completeness::Undecided(open));
        }
        let realised = realise::apply_in_order(skeleton, &order, derivation, budget)?;
        Ok(realised.map_or(Completeness::Pruned, Completeness::Realised))
    }

    /// For the `bf-` variants: once no open atom is missing, the timed chase is a real chase of the
    /// leaves.
    fn examine_breadth_first(
        &mut self,
        skeleton: &Skeleton,
        deadlines: &ByNode<Rank>,
        budget: &mut Budget,
    ) -> Result<Completeness, Halt> {
        let Some(mut open) = self.timed.rebuild(skeleton, budget)? else {
            return Ok(Completeness::Pruned);
        };
        let order_matters = self.variant == Variant::BfR
            && skeleton.side_nodes().any(|node| !skeleton.is_datalog(node));
        let exact = order_matters.then(|| needs_exact_rank(skeleton));
        open.retain(|atom| {
            // An atom that the chase brings in time needs no producer. One of rank 0 is a leaf.
            let is_exact = exact.as_ref().is_some_and(|exact| exact[atom.socket.node]);
            atom.latest > 0 && (atom.arrival == Arrival::Assumed || is_exact)
        });
        if !open.is_empty() {
            return Ok(Completeness::Undecided(open));
        }
        let derivation = &mut self.timed.derivation;
        let realised = if order_matters {
            realise::rank_by_rank(skeleton, deadlines, derivation, budget)?
        } else {
            realise::apply_last(skeleton, derivation, budget)?
        };
        Ok(realised.map_or(Completeness::Pruned, Completeness::Realised))
    }
}

/// Under `bf-r` an existential side node may be blocked if it is late, so the ranks of its
/// ancestors matter, and not only their deadlines. Those of the spine are exact anyway.
fn needs_exact_rank(skeleton: &Skeleton) -> ByNode<bool> {
    let mut exact = ByNode(vec![false; skeleton.node_count()]);
    for node in skeleton.side_nodes() {
        let feeds_exact = skeleton
            .feeds(node)
            .is_some_and(|socket| exact[socket.node]);
        exact[node] = !skeleton.is_datalog(node) || feeds_exact;
    }
    exact
}
