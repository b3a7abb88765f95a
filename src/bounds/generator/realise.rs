//! Applies the nodes of a skeleton to its candidate factbase, as each variant allows.
//!
//! The skeleton is *realised* if its last node then produces an atom of the spine's rank. The
//! result is that atom's ancestry.

use super::node::{ByNode, NodeId, Socket, Supplier};
use super::order::{self, Item};
use super::skeleton::Skeleton;
use crate::derivation::{Counterexample, Derivation, Prefix, Trigger};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Rank};

const FUEL_PER_FACT: usize = 4;
const FUEL_PER_TRIGGER: usize = 4;

/// For `o`, `so` and `r`: an order of all nodes, with open atoms as late as they can be. It
/// leaves `derivation` at the leaves.
pub(super) fn in_any_order(
    skeleton: &Skeleton,
    applicability: Applicability,
    derivation: &mut Derivation,
    budget: &mut Budget,
) -> Result<Option<Vec<NodeId>>, Halt> {
    let leaves = atoms_where(skeleton, |_, supplier| supplier == Supplier::Leaf);
    restart(derivation, &leaves, budget)?;
    if leaves.iter().any(Atom::has_null) {
        return Ok(None);
    }
    let is_restricted = applicability == Applicability::Restricted;
    let item = |node: NodeId| Item {
        trigger: skeleton.trigger(node),
        // No node takes an atom from the last, but it must produce one all the same.
        is_checked: is_restricted
            || (node == skeleton.last_of_spine() && skeleton.is_datalog(node)),
        taken: Vec::new(),
        sources: Vec::new(),
    };
    let mut items = ByNode(skeleton.nodes().map(item).collect());
    if !is_restricted {
        // Of two triggers with one key, the second is not applicable.
        for item in &items.0 {
            if !derivation.reserve_nulls(&item.trigger) {
                return Ok(None);
            }
        }
    }
    for (socket, supplier) in skeleton.all_sockets() {
        if let Supplier::Output { node: producer, .. } = supplier {
            items[producer].taken.push(skeleton.body(socket));
            items[socket.node].sources.push(producer.index());
        }
    }
    let order = order::find(derivation, &items.0, budget)?;
    Ok(order.map(|places| places.into_iter().map(NodeId::at).collect()))
}

/// Applies the nodes of a skeleton without open atoms, in an order from [`in_any_order`].
pub(super) fn apply_in_order(
    skeleton: &Skeleton,
    order: &[NodeId],
    derivation: &mut Derivation,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    for &node in order {
        let trigger = skeleton.trigger(node);
        let Ok(rank) = derivation.rank_of_trigger(&trigger) else {
            return Ok(None);
        };
        derivation.apply(trigger, rank, budget)?;
    }
    Ok(top(skeleton, derivation))
}

/// For a breadth-first variant, when `derivation` is a timed chase that lacks only the last node.
pub(super) fn apply_last(
    skeleton: &Skeleton,
    derivation: &mut Derivation,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    let last = skeleton.trigger(skeleton.last_of_spine());
    derivation.apply(last, skeleton.depth(), budget)?;
    Ok(top(skeleton, derivation))
}

/// For `bf-r`: in each rank the existential nodes whose supports are there go first, in some
/// order, and then the rank is completed.
pub(super) fn rank_by_rank(
    skeleton: &Skeleton,
    deadlines: &ByNode<Rank>,
    derivation: &mut Derivation,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    let facts = atoms_where(skeleton, |socket, supplier| match supplier {
        Supplier::Leaf => true,
        Supplier::Open => deadlines[socket.node] == 1,
        Supplier::Output { .. } => false,
    });
    restart(derivation, &facts, budget)?;
    let mut waiting: Vec<Trigger> = skeleton
        .nodes()
        .filter(|&node| !skeleton.is_datalog(node) || node == skeleton.last_of_spine())
        .map(|node| skeleton.trigger(node))
        .collect();
    for rank in 1..=skeleton.depth() {
        budget.spend(FUEL_PER_TRIGGER * waiting.len())?;
        let ready: Vec<Item> = waiting
            .extract_if(.., |trigger| derivation.rank_of_trigger(trigger).is_ok())
            .map(|trigger| Item {
                trigger,
                is_checked: true,
                taken: Vec::new(),
                sources: Vec::new(),
            })
            .collect();
        let Some(order) = order::find(derivation, &ready, budget)? else {
            return Ok(None);
        };
        for place in order {
            derivation.apply(ready[place].trigger.clone(), rank, budget)?;
        }
        if rank < skeleton.depth() {
            derivation.complete_rank(rank, budget)?;
        }
    }
    Ok(top(skeleton, derivation))
}

fn atoms_where(skeleton: &Skeleton, is_wanted: impl Fn(Socket, Supplier) -> bool) -> Vec<Atom> {
    skeleton
        .all_sockets()
        .filter(|&(socket, supplier)| is_wanted(socket, supplier))
        .map(|(socket, _)| skeleton.body(socket))
        .collect()
}

/// Makes `derivation` the empty one from these facts.
fn restart(derivation: &mut Derivation, facts: &[Atom], budget: &mut Budget) -> Result<(), Halt> {
    budget.spend(derivation.facts().len() + FUEL_PER_FACT * facts.len())?;
    derivation.truncate(Prefix::default());
    for fact in facts {
        derivation.assume(fact, 0);
    }
    Ok(())
}

/// The ancestry of an atom that the last node of the spine has produced at its rank.
fn top(skeleton: &Skeleton, derivation: &Derivation) -> Option<Counterexample> {
    let last = skeleton.trigger(skeleton.last_of_spine());
    let deep = last
        .output(skeleton.rules)
        .filter_map(|atom| derivation.facts().find(&atom))
        .find(|&atom| derivation.rank(atom) == skeleton.depth())?;
    Some(derivation.ancestry(deep))
}
