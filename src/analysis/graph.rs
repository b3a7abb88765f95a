//! Cycles and longest paths in a directed graph over numbers.

use std::collections::VecDeque;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::logic::UNLIMITED;

pub(super) type Vertex = usize;

/// A strongly connected component.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Component(usize);

pub(super) struct ComponentGraph {
    graph: DiGraph<(), ()>,
    /// By component. Each comes after all that it can reach.
    members: Vec<Vec<Vertex>>,
    /// By node.
    components: Vec<Component>,
}

impl ComponentGraph {
    pub fn new(nodes: usize, edges: impl IntoIterator<Item = (Vertex, Vertex)>) -> ComponentGraph {
        let mut graph = DiGraph::with_capacity(nodes, 0);
        for _ in 0..nodes {
            graph.add_node(());
        }
        graph.extend_with_edges(edges.into_iter().map(|(from, to)| (from as u32, to as u32)));

        let numbers = |nodes: Vec<NodeIndex>| nodes.into_iter().map(NodeIndex::index).collect();
        let members: Vec<Vec<Vertex>> = kosaraju_scc(&graph).into_iter().map(numbers).collect();
        let mut components = vec![Component(0); nodes];
        for (number, nodes) in members.iter().enumerate() {
            for &node in nodes {
                components[node] = Component(number);
            }
        }
        ComponentGraph {
            graph,
            members,
            components,
        }
    }

    pub fn component(&self, node: Vertex) -> Component {
        self.components[node]
    }

    fn successors(&self, node: Vertex) -> impl Iterator<Item = Vertex> + '_ {
        self.graph
            .neighbors(NodeIndex::new(node))
            .map(NodeIndex::index)
    }

    pub fn is_on_cycle(&self, node: Vertex) -> bool {
        let Component(number) = self.component(node);
        self.members[number].len() > 1 || self.successors(node).any(|next| next == node)
    }

    /// The least node of each component that has a cycle, in ascending order.
    pub fn cycle_starts(&self) -> Vec<Vertex> {
        let least = self
            .members
            .iter()
            .filter_map(|nodes| nodes.iter().copied().min());
        let mut starts: Vec<Vertex> = least.filter(|&node| self.is_on_cycle(node)).collect();
        starts.sort_unstable();
        starts
    }

    /// A shortest cycle through a node that is on one, starting there.
    pub fn cycle(&self, start: Vertex) -> Vec<Vertex> {
        let reached_from = self.search_until_back_at(start);
        let mut cycle = Vec::new();
        let mut node = start;
        while let Some(&earlier) = reached_from.get(&node)
            && earlier != start
        {
            cycle.push(earlier);
            node = earlier;
        }
        cycle.push(start);
        cycle.reverse();
        cycle
    }

    /// Breadth first within a component. Returns for each node the one that it was reached from.
    fn search_until_back_at(&self, start: Vertex) -> HashMap<Vertex, Vertex> {
        let mut reached_from = HashMap::new();
        let mut queue = VecDeque::from([start]);
        while !reached_from.contains_key(&start)
            && let Some(node) = queue.pop_front()
        {
            for next in self.successors(node) {
                if self.component(next) == self.component(start)
                    && let Entry::Vacant(unreached) = reached_from.entry(next)
                {
                    unreached.insert(node);
                    queue.push_back(next);
                }
            }
        }
        reached_from
    }

    /// For each node, the most `counted` nodes on a path from it, or [`UNLIMITED`].
    pub fn heights(&self, counted: impl Fn(Vertex) -> bool) -> Vec<u32> {
        let mut heights = vec![UNLIMITED; self.components.len()];
        for &node in self.members.iter().flatten() {
            if !self.is_on_cycle(node) {
                let below = self.successors(node).map(|next| heights[next]).max();
                heights[node] = below.unwrap_or(0).saturating_add(counted(node).into());
            }
        }
        heights
    }
}
