//! Two completions that are tried before the search, each at the price of one chase. They only
//! ever find witnesses sooner.

use hashbrown::HashMap;

use super::node::{ByNode, NodeId, Socket, Supplier};
use super::skeleton::Skeleton;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Predicate};

const FUEL_PER_NODE: usize = 2;
const FUEL_PER_COPY: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Guess {
    Made,
    /// Nothing came of it that is worth a chase.
    Empty,
}

/// Open atoms are outputs where an earlier one is the same, and leaves where they can be.
pub(super) fn as_facts(skeleton: &mut Skeleton, budget: &mut Budget) -> Result<Guess, Halt> {
    let mut outputs: HashMap<Atom, Supplier> = HashMap::new();
    let mut guess = Guess::Empty;
    for node in skeleton.nodes() {
        budget.spend(FUEL_PER_NODE)?;
        let open: Vec<Socket> = skeleton.open_sockets(node).collect();
        for socket in open {
            let atom = skeleton.body(socket);
            let supplier = match outputs.get(&atom) {
                Some(&output) => output,
                None if skeleton.may_be_fact(&atom) => Supplier::Leaf,
                None => continue,
            };
            if skeleton.try_decide(socket, supplier) {
                guess = Guess::Made;
            }
        }
        for head in 0..skeleton.rule(node).head.len() {
            outputs
                .entry(skeleton.head(node, head))
                .or_insert(Supplier::Output { node, head });
        }
    }
    Ok(guess)
}

/// An open atom is delayed the way the spine delays its predicate: by a copy of the latest node
/// that passes it on in time. This unfolds a non-linear recursion such as transitivity.
pub(super) fn like_the_spine(skeleton: &mut Skeleton, budget: &mut Budget) -> Result<Guess, Halt> {
    // For each node, the one of the spine that it copies.
    let mut models: ByNode<NodeId> = ByNode(skeleton.spine().collect());
    let mut node = NodeId::FIRST;
    while skeleton.contains(node) {
        let open: Vec<Socket> = skeleton.open_sockets(node).collect();
        for socket in open {
            budget.spend(FUEL_PER_COPY + models[node].index())?;
            if let Some(model) = delay(skeleton, socket, models[node]) {
                models.0.push(model);
            }
        }
        node = node.next();
    }
    if !skeleton.has_side_nodes() {
        return Ok(Guess::Empty);
    }
    as_facts(skeleton, budget)?;
    Ok(Guess::Made)
}

/// Produces an open atom by a copy of a node of the spine before `limit`, and returns that node.
fn delay(skeleton: &mut Skeleton, socket: Socket, limit: NodeId) -> Option<NodeId> {
    let atom = skeleton.body(socket);
    if atom.has_null() {
        return None;
    }
    let mut earlier = (0..limit.index()).rev().map(NodeId::at);
    let (model, head) =
        earlier.find_map(|node| Some((node, passed_on(skeleton, node, atom.predicate)?)))?;
    let mark = skeleton.mark();
    if skeleton.try_produce(socket, skeleton.rule_id(model), head) {
        Some(model)
    } else {
        skeleton.undo(mark);
        None
    }
}

/// The head atom that the next node of the spine takes from this one, if it has this predicate.
fn passed_on(skeleton: &Skeleton, node: NodeId, predicate: Predicate) -> Option<usize> {
    let link = skeleton.link(node.next())?;
    let Supplier::Output { head, .. } = skeleton.supplier(link) else {
        return None;
    };
    (skeleton.rule(node).head[head].predicate == predicate).then_some(head)
}
