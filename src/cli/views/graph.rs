//! The chase graph of a witness or an explanation: what the drawings show.

use std::collections::HashSet;

use indexmap::IndexMap;
use kbound::{Fact, KnowledgeBase, Rank, Step};

/// A step, with the atoms that it reads and writes.
pub struct Trigger<'s> {
    pub step: &'s Step,
    pub support: Vec<Fact>,
    pub output: Vec<Fact>,
}

/// Leaves out the steps that fit no rule.
pub fn triggers<'s>(kb: &KnowledgeBase, steps: &'s [Step]) -> impl Iterator<Item = Trigger<'s>> {
    steps.iter().filter_map(|step| {
        let (support, output) = step.atoms(kb)?;
        Some(Trigger {
            step,
            support,
            output,
        })
    })
}

#[derive(Default)]
pub struct Node<'s> {
    pub rank: Rank,
    /// The trigger that produces the atom, and its support. A fact has neither.
    pub step: Option<&'s Step>,
    pub parents: Vec<usize>,
}

/// A node's number is its place in the map. Parents come before their children.
pub type Graph<'s> = IndexMap<Fact, Node<'s>>;

/// Of a trigger's output, only what leads to the `goals` is kept.
pub fn ancestors<'s>(
    kb: &KnowledgeBase,
    facts: &[Fact],
    steps: &'s [Step],
    goals: &[Fact],
) -> Graph<'s> {
    let triggers: Vec<Trigger> = triggers(kb, steps).collect();
    let supports = triggers.iter().flat_map(|trigger| &trigger.support);
    let used: HashSet<&Fact> = supports.chain(goals).collect();

    let mut graph = Graph::new();
    for fact in facts {
        graph.insert(fact.clone(), Node::default());
    }
    for Trigger {
        step,
        support,
        output,
    } in &triggers
    {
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
    let mut layers = Vec::new();
    for (number, node) in graph.values().enumerate() {
        let rank = node.rank as usize;
        if layers.len() <= rank {
            layers.resize(rank + 1, Vec::new());
        }
        layers[rank].push(number);
    }
    layers
}
