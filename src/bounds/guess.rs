//! Two completions that are tried before the search, each at the price of one chase. Both say
//! whether they have made anything worth that. They only ever find witnesses sooner.

use super::skeleton::{Skeleton, Socket, Source};
use crate::limits::{Budget, Halt};
use crate::logic::Predicate;

fn open_sockets(skeleton: &Skeleton, node: usize) -> Vec<Socket> {
    skeleton
        .sockets(node)
        .filter(|(_, source)| *source == Source::Open)
        .map(|(socket, _)| socket)
        .collect()
}

/// Open atoms are outputs where an earlier one is the same, and leaves where they can be.
pub(super) fn as_facts(skeleton: &mut Skeleton, budget: &mut Budget) -> Result<bool, Halt> {
    let mut outputs = hashbrown::HashMap::new();
    let mut decided = false;
    for node in 0..skeleton.nodes.len() {
        budget.spend(2)?;
        for socket in open_sockets(skeleton, node) {
            let atom = skeleton.body(socket);
            if let Some(source) = outputs
                .get(&atom)
                .copied()
                .or((!atom.has_null()).then_some(Source::Leaf))
            {
                decided |= skeleton.decide(socket, source);
            }
        }
        for head in 0..skeleton.rules[skeleton.rule(node)].head.len() {
            outputs
                .entry(skeleton.head(node, head))
                .or_insert(Source::Output { node, head });
        }
    }
    Ok(decided)
}

/// An open atom is delayed the way the spine delays its predicate: by a copy of the latest node
/// that passes it on in time. This unfolds a non-linear recursion such as transitivity.
pub(super) fn like_the_spine(skeleton: &mut Skeleton, budget: &mut Budget) -> Result<bool, Halt> {
    let passes_on = |skeleton: &Skeleton, node: usize, predicate: Predicate| match skeleton.nodes
        [node + 1]
        .sources[skeleton.nodes[node + 1].link?]
    {
        Source::Output { head, .. }
            if skeleton.rules[skeleton.rule(node)].head[head].predicate == predicate =>
        {
            Some((node, head))
        }
        _ => None,
    };
    // For each node, the one of the spine that it copies.
    let mut models: Vec<usize> = (0..skeleton.spine).collect();
    let mut node = 0;
    while node < skeleton.nodes.len() {
        for socket in open_sockets(skeleton, node) {
            budget.spend(16 + models[node])?;
            let (atom, mark) = (skeleton.body(socket), skeleton.mark());
            let model = (0..models[node])
                .rev()
                .find_map(|earlier| passes_on(skeleton, earlier, atom.predicate));
            match model.filter(|_| !atom.has_null()) {
                Some((model, head)) if skeleton.produce(socket, skeleton.rule(model), head) => {
                    models.push(model)
                }
                _ => skeleton.undo(mark),
            }
        }
        node += 1;
    }
    Ok(skeleton.nodes.len() > skeleton.spine && as_facts(skeleton, budget).map(|_| true)?)
}
