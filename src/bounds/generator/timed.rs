//! The timed chase of a partial skeleton: everything undecided happens as late as it can.
//!
//! It maps into every derivation that the skeleton is part of, and no rank grows under that map.
//! So if a link of the spine comes early here, or a trigger of the spine is blocked, it is so in
//! all of them. Without breadth-first completion the same holds for a bare spine.

use super::node::{NodeId, Socket, Supplier};
use super::skeleton::Skeleton;
use crate::derivation::{Derivation, Horizon, Prefix};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Rank, RuleSet, Variant};

const FUEL_PER_NODE: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct OpenAtom {
    pub socket: Socket,
    /// The greatest rank that it can have.
    pub latest: Rank,
    /// How it came into the chase by then.
    pub arrival: Arrival,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arrival {
    /// The chase had it already.
    Brought,
    /// It had to be put there.
    Assumed,
}

/// One derivation, which each [`rebuild`](Self::rebuild) starts anew.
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

    /// Chases up to just before the last trigger of the spine, and returns the open atoms. `None`
    /// prunes the skeleton.
    pub fn rebuild(
        &mut self,
        skeleton: &Skeleton,
        budget: &mut Budget,
    ) -> Result<Option<Vec<OpenAtom>>, Halt> {
        budget.spend(self.derivation.facts().len() + FUEL_PER_NODE * skeleton.node_count())?;
        self.derivation.truncate(Prefix::default());
        let Some(deadlines) = skeleton.deadlines() else {
            return Ok(None);
        };
        if !self.try_reserve_nulls(skeleton) || !self.try_assume_leaves(skeleton) {
            return Ok(None);
        }
        let mut nodes: Vec<NodeId> = skeleton.nodes().collect();
        nodes.sort_by_key(|&node| deadlines[node]);
        let mut open = Vec::new();
        for of_rank in nodes.chunk_by(|&a, &b| deadlines[a] == deadlines[b]) {
            for &node in of_rank {
                if !self.try_supply(skeleton, node, deadlines[node] - 1, &mut open) {
                    return Ok(None);
                }
            }
            // The sort is stable, so the first node of each rank is that of the spine.
            let on_spine = of_rank[0];
            if !self.admits(skeleton, on_spine, budget)? {
                return Ok(None);
            }
            if on_spine < skeleton.last_of_spine() {
                self.advance(skeleton, of_rank, budget)?;
            }
        }
        Ok(Some(open))
    }

    /// Checks the last node of a bare spine, when the rank before it is complete. False prunes it.
    pub fn try_extend(&mut self, skeleton: &Skeleton, budget: &mut Budget) -> Result<bool, Halt> {
        let last = skeleton.last_of_spine();
        let latest = last.rank_on_spine() - 1;
        Ok(self.try_supply(skeleton, last, latest, &mut Vec::new())
            && self.admits(skeleton, last, budget)?)
    }

    /// Applies the nodes of a rank, that of the spine first, and completes it.
    pub fn advance(
        &mut self,
        skeleton: &Skeleton,
        nodes: &[NodeId],
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let rank = nodes[0].rank_on_spine();
        for &node in nodes {
            self.derivation
                .apply(skeleton.trigger(node), rank, budget)?;
        }
        if self.variant.is_breadth_first() {
            self.derivation.complete_rank(rank, budget)?;
        }
        Ok(())
    }

    /// Where triggers go by their keys, the chase may apply a side node before its deadline, and
    /// must then make the node's own nulls. False if two existential nodes have the same key: they
    /// are one trigger, and the branch that shares the node covers that.
    fn try_reserve_nulls(&mut self, skeleton: &Skeleton) -> bool {
        if !self.variant.applicability().goes_by_keys() || !skeleton.has_side_nodes() {
            return true;
        }
        for node in skeleton.nodes() {
            if !skeleton.is_datalog(node) && !self.derivation.reserve_nulls(&skeleton.trigger(node))
            {
                return false;
            }
        }
        true
    }

    /// False if a leaf has come to hold a null.
    fn try_assume_leaves(&mut self, skeleton: &Skeleton) -> bool {
        for (socket, supplier) in skeleton.all_sockets() {
            if supplier == Supplier::Leaf
                && self.assume(skeleton, &skeleton.body(socket), 0).is_none()
            {
                return false;
            }
        }
        true
    }

    /// Puts a node's open atoms into the chase and into `open`. False if one cannot be in time.
    fn try_supply(
        &mut self,
        skeleton: &Skeleton,
        node: NodeId,
        latest: Rank,
        open: &mut Vec<OpenAtom>,
    ) -> bool {
        for socket in skeleton.open_sockets(node) {
            let Some(arrival) = self.assume(skeleton, &skeleton.body(socket), latest) else {
                return false;
            };
            open.push(OpenAtom {
                socket,
                latest,
                arrival,
            });
        }
        true
    }

    /// `None` if the atom cannot be there by this rank.
    fn assume(&mut self, skeleton: &Skeleton, atom: &Atom, rank: Rank) -> Option<Arrival> {
        // At rank 0 this keeps out all but the inputs, so an open atom that enters there is a leaf.
        if rank < skeleton.earliest.of(atom.predicate) {
            return None;
        }
        let is_new = self.derivation.assume(atom, rank);
        let arrival = if is_new {
            Arrival::Assumed
        } else {
            Arrival::Brought
        };
        let birth = skeleton.birth(atom);
        let is_possible = if birth == 0 || birth < rank {
            true
        } else if birth == rank {
            // The atoms that hold a null at the rank of its making are its maker's output.
            arrival == Arrival::Brought
                || skeleton.has_side_nodes()
                || may_be_output(skeleton, atom, rank)
        } else {
            false
        };
        is_possible.then_some(arrival)
    }

    /// Whether the node of the spine has its rank, is applicable, and produces something.
    fn admits(&self, skeleton: &Skeleton, node: NodeId, budget: &mut Budget) -> Result<bool, Halt> {
        if let Some(link) = skeleton.link(node)
            && self.derivation.rank_of(&skeleton.body(link)) != Some(node.rank_on_spine() - 1)
        {
            return Ok(false);
        }
        self.derivation
            .is_productive(&skeleton.trigger(node), budget)
    }
}

/// Whether the spine's node of this rank writes the atom's predicate.
fn may_be_output(skeleton: &Skeleton, atom: &Atom, rank: Rank) -> bool {
    let outputs = &skeleton.rule(NodeId::on_spine(rank)).head;
    outputs
        .iter()
        .any(|output| output.predicate == atom.predicate)
}
