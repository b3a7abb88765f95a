//! The chase graph of a witness or an explanation: what the drawings show.

use std::collections::HashSet;

use indexmap::IndexMap;
use kbound::{Fact, KnowledgeBase, Rank, Step};

pub struct Node<'s> {
    pub rank: Rank,
    /// The trigger that produces the atom, and its support. A fact has neither.
    pub step: Option<&'s Step>,
    pub parents: Vec<usize>,
}

/// Parents come before their children.
pub type Graph<'s> = IndexMap<Fact, Node<'s>>;

/// Of a trigger's output, only what leads to `goal` is kept.
pub fn ancestors<'s>(
    kb: &KnowledgeBase,
    facts: &[Fact],
    steps: &'s [Step],
    goal: Option<&Fact>,
) -> Graph<'s> {
    let triggers: Vec<_> = steps
        .iter()
        .filter_map(|step| Some((step, step.atoms(kb)?)))
        .collect();
    let used: HashSet<&Fact> = triggers
        .iter()
        .flat_map(|(_, (support, _))| support)
        .chain(goal)
        .collect();
    let mut graph: Graph = facts
        .iter()
        .map(|fact| {
            (
                fact.clone(),
                Node {
                    rank: 0,
                    step: None,
                    parents: Vec::new(),
                },
            )
        })
        .collect();
    for (step, (support, output)) in &triggers {
        let mut parents: Vec<usize> = support
            .iter()
            .filter_map(|atom| graph.get_index_of(atom))
            .collect();
        parents.sort_unstable();
        parents.dedup();
        for atom in output.iter().filter(|atom| used.contains(atom)) {
            graph.entry(atom.clone()).or_insert_with(|| Node {
                rank: step.rank,
                step: Some(step),
                parents: parents.clone(),
            });
        }
    }
    graph
}

/// The nodes of each rank.
pub fn layers(graph: &Graph) -> Vec<Vec<usize>> {
    let mut layers = vec![
        Vec::new();
        graph
            .values()
            .map(|node| node.rank as usize + 1)
            .max()
            .unwrap_or(0)
    ];
    graph
        .values()
        .enumerate()
        .for_each(|(number, node)| layers[node.rank as usize].push(number));
    layers
}
