//! Finds the *notes* of an ontology: the blank nodes that only annotations lead to.
//!
//! In `:Book :remark [ :by :bob ]`, with an annotation property `:remark`, the triple of `:by` is
//! a part of that annotation.

use hashbrown::{HashMap, HashSet};

use super::graph::{Graph, Node, Triple};

/// What a triple makes of the blank node that is its object.
pub(super) enum Link {
    Annotation,
    Individual,
    /// A note if its subject is one, and otherwise an individual.
    AsSubject,
    /// Nothing: it only cites another triple.
    Mention,
}

pub(super) fn find(graph: &Graph, link: impl Fn(&Triple) -> Link) -> HashSet<Node> {
    let mut values = Vec::new();
    let mut individuals = Vec::new();
    let mut inner = HashMap::<Node, Vec<Node>>::new();
    for triple in &graph.triples {
        if graph.is_blank(triple.object) {
            match link(triple) {
                Link::Annotation => values.push(triple.object),
                Link::Individual => individuals.push(triple.object),
                Link::AsSubject => inner.entry(triple.subject).or_default().push(triple.object),
                Link::Mention => {}
            }
        }
    }
    let in_annotations = reached(values, &inner);
    individuals.extend(inner.keys().filter(|node| !in_annotations.contains(*node)));
    &in_annotations - &reached(individuals, &inner)
}

fn reached(mut pending: Vec<Node>, inner: &HashMap<Node, Vec<Node>>) -> HashSet<Node> {
    let mut reached = HashSet::new();
    while let Some(node) = pending.pop() {
        if reached.insert(node) {
            pending.extend(inner.get(&node).into_iter().flatten());
        }
    }
    reached
}
