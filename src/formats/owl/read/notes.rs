//! Finds the *notes* of an ontology: the blank nodes that only annotations lead to.
//!
//! In `:Book :remark [ :by :bob ]`, with an annotation property `:remark`, the triple of `:by` is
//! a part of that annotation.

use hashbrown::{HashMap, HashSet};

use super::graph::{Graph, NodeTriple, RdfNode};

/// What a triple makes of the blank node that is its object.
pub(super) enum BlankUse {
    Annotation,
    Individual,
    /// A note if its subject is one, and otherwise an individual.
    AsSubject,
    /// Nothing: it only cites another triple.
    Mention,
}

pub(super) fn find(graph: &Graph, blank_use: impl Fn(&NodeTriple) -> BlankUse) -> HashSet<RdfNode> {
    let mut values = Vec::new();
    let mut individuals = Vec::new();
    let mut inner = HashMap::<RdfNode, Vec<RdfNode>>::new();
    for triple in &graph.triples {
        if graph.is_blank(triple.object) {
            match blank_use(triple) {
                BlankUse::Annotation => values.push(triple.object),
                BlankUse::Individual => individuals.push(triple.object),
                BlankUse::AsSubject => inner.entry(triple.subject).or_default().push(triple.object),
                BlankUse::Mention => {}
            }
        }
    }
    let in_annotations = reached(values, &inner);
    individuals.extend(inner.keys().filter(|node| !in_annotations.contains(*node)));
    &in_annotations - &reached(individuals, &inner)
}

fn reached(mut pending: Vec<RdfNode>, inner: &HashMap<RdfNode, Vec<RdfNode>>) -> HashSet<RdfNode> {
    let mut reached = HashSet::new();
    while let Some(node) = pending.pop() {
        if reached.insert(node) {
            pending.extend(inner.get(&node).into_iter().flatten());
        }
    }
    reached
}
