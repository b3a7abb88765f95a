//! The timed chase of a partial skeleton: everything undecided happens as late as it can.
//!
//! It maps into every derivation that the skeleton is part of, and no rank grows under that map.
//! So if a link of the spine comes early here, or a trigger of the spine is blocked, it is so in
//! all of them. Without breadth-first completion the same holds for a bare spine.

use super::skeleton::{Skeleton, Socket, Source};
use crate::derivation::{Derivation, Horizon, Prefix};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Rank, RuleSet, Variant};

/// An open atom, the latest rank that it can have, and whether the chase had it by then.
#[derive(Clone, Copy, Debug)]
pub(super) struct OpenAtom {
    pub socket: Socket,
    pub latest: Rank,
    pub free: bool,
}

pub(super) struct TimedChase<'r> {
    pub derivation: Derivation<'r>,
    variant: Variant,
}

impl<'r> TimedChase<'r> {
    pub fn new(rules: &'r RuleSet, horizon: &'r Horizon, variant: Variant) -> Self {
        TimedChase {
            derivation: Derivation::new(rules, variant.applicability(), &[]).within(horizon),
            variant,
        }
    }

    /// Chases up to just before the last trigger of the spine. `None` prunes the skeleton.
    pub fn run(
        &mut self,
        skeleton: &Skeleton,
        budget: &mut Budget,
    ) -> Result<Option<Vec<OpenAtom>>, Halt> {
        budget.spend(self.derivation.facts().len() + 4 * skeleton.nodes.len())?;
        self.derivation.truncate(Prefix::default());
        let Some(deadlines) = skeleton.deadlines() else {
            return Ok(None);
        };
        let mut existential = (0..skeleton.nodes.len()).filter(|&node| !skeleton.is_datalog(node));
        let by_key = self.variant.applicability() < Applicability::Restricted
            && skeleton.nodes.len() > skeleton.spine;
        if by_key && !existential.all(|node| self.derivation.reserve_nulls(&skeleton.trigger(node)))
        {
            return Ok(None);
        }
        for (socket, _) in skeleton
            .all_sockets()
            .filter(|(_, source)| *source == Source::Leaf)
        {
            if self.assume(skeleton, &skeleton.body(socket), 0).is_none() {
                return Ok(None);
            }
        }
        let mut nodes: Vec<usize> = (0..skeleton.nodes.len()).collect();
        nodes.sort_by_key(|&node| deadlines[node]);
        let mut open = Vec::new();
        // The first node of each rank is that of the spine.
        for rank in nodes.chunk_by(|&a, &b| deadlines[a] == deadlines[b]) {
            if !rank
                .iter()
                .all(|&node| self.supply(skeleton, node, deadlines[node] - 1, &mut open))
                || !self.admits(skeleton, rank[0], budget)?
            {
                return Ok(None);
            }
            if rank[0] + 1 < skeleton.spine {
                self.advance(skeleton, rank, budget)?;
            }
        }
        Ok(Some(open))
    }

    /// Checks the last node of a bare spine, when the rank before it is complete.
    pub fn extend(&mut self, skeleton: &Skeleton, budget: &mut Budget) -> Result<bool, Halt> {
        let last = skeleton.spine - 1;
        Ok(self.supply(skeleton, last, last as Rank, &mut Vec::new())
            && self.admits(skeleton, last, budget)?)
    }

    /// Applies the nodes of a rank, that of the spine first, and completes it.
    pub fn advance(
        &mut self,
        skeleton: &Skeleton,
        nodes: &[usize],
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let rank = nodes[0] as Rank + 1;
        nodes
            .iter()
            .try_for_each(|&node| self.derivation.apply(skeleton.trigger(node), rank, budget))?;
        if self.variant.is_breadth_first() {
            self.derivation.complete_rank(rank, budget)
        } else {
            Ok(())
        }
    }

    /// Whether the atom was there already. `None` if it cannot be there by this rank: the atoms
    /// that hold a null at the rank of its making are its maker's output.
    fn assume(&mut self, skeleton: &Skeleton, atom: &Atom, rank: Rank) -> Option<bool> {
        let free = !self.derivation.assume(atom, rank);
        let birth = skeleton.birth(atom);
        let side = skeleton.nodes.len() > skeleton.spine;
        (birth == 0
            || birth < rank
            || birth == rank && (free || side || self.may_be_output(skeleton, atom, rank)))
        .then_some(free)
    }

    fn may_be_output(&self, skeleton: &Skeleton, atom: &Atom, rank: Rank) -> bool {
        skeleton.rules[skeleton.rule(rank as usize - 1)]
            .head
            .iter()
            .any(|head| head.predicate == atom.predicate)
    }

    fn supply(
        &mut self,
        skeleton: &Skeleton,
        node: usize,
        latest: Rank,
        open: &mut Vec<OpenAtom>,
    ) -> bool {
        skeleton
            .sockets(node)
            .filter(|(_, source)| *source == Source::Open)
            .all(|(socket, _)| {
                let free = self.assume(skeleton, &skeleton.body(socket), latest);
                open.extend(free.map(|free| OpenAtom {
                    socket,
                    latest,
                    free,
                }));
                free.is_some()
            })
    }

    /// The node of the spine has its rank, is applicable, and produces something.
    fn admits(&self, skeleton: &Skeleton, node: usize, budget: &mut Budget) -> Result<bool, Halt> {
        let on_time = |body: usize| {
            self.derivation
                .rank_of(&skeleton.body(Socket { node, body }))
                == Some(node as Rank)
        };
        Ok(skeleton.nodes[node].link.is_none_or(on_time)
            && self
                .derivation
                .is_productive(&skeleton.trigger(node), budget)?)
    }
}
