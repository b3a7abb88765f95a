//! Cycles and longest paths in a directed graph over numbers.

use std::collections::VecDeque;

use petgraph::graph::{DiGraph, NodeIndex};

pub(crate) struct Graph {
    graph: DiGraph<(), ()>,
    /// Strongly connected components. Each comes after all that it can reach.
    pub components: Vec<Vec<usize>>,
    pub component: Vec<usize>,
}

impl Graph {
    pub fn new(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Graph {
        let mut graph = DiGraph::with_capacity(nodes, 0);
        for _ in 0..nodes {
            graph.add_node(());
        }
        graph.extend_with_edges(edges.into_iter().map(|(from, to)| (from as u32, to as u32)));
        let numbers = |nodes: Vec<NodeIndex>| nodes.into_iter().map(NodeIndex::index).collect();
        let components: Vec<Vec<usize>> = petgraph::algo::kosaraju_scc(&graph)
            .into_iter()
            .map(numbers)
            .collect();
        let mut component = vec![0; nodes];
        for (number, nodes) in components.iter().enumerate() {
            nodes.iter().for_each(|&node| component[node] = number);
        }
        Graph {
            graph,
            components,
            component,
        }
    }

    pub fn successors(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        self.graph
            .neighbors(NodeIndex::new(node))
            .map(NodeIndex::index)
    }

    pub fn is_on_cycle(&self, node: usize) -> bool {
        self.components[self.component[node]].len() > 1
            || self.successors(node).any(|next| next == node)
    }

    /// A shortest cycle through a node that is on one, starting there.
    pub fn cycle(&self, start: usize) -> Vec<usize> {
        let (mut reached_from, mut queue) = (hashbrown::HashMap::new(), VecDeque::from([start]));
        while let Some(node) = queue
            .pop_front()
            .filter(|_| !reached_from.contains_key(&start))
        {
            for next in self
                .successors(node)
                .filter(|&next| self.component[next] == self.component[start])
            {
                reached_from.entry(next).or_insert_with(|| {
                    queue.push_back(next);
                    node
                });
            }
        }
        let back = |node: &usize| {
            reached_from
                .get(node)
                .copied()
                .filter(|&earlier| earlier != start)
        };
        let mut cycle: Vec<usize> = std::iter::successors(back(&start), back)
            .chain([start])
            .collect();
        cycle.reverse();
        cycle
    }

    /// For each node, the most `counted` nodes on a path from it. `None` if it reaches a cycle.
    pub fn heights(&self, counted: impl Fn(usize) -> bool) -> Vec<Option<u32>> {
        let mut heights = vec![None; self.component.len()];
        for &node in self
            .components
            .iter()
            .flatten()
            .filter(|&&node| !self.is_on_cycle(node))
        {
            let below = self
                .successors(node)
                .try_fold(0, |most: u32, next| Some(most.max(heights[next]?)));
            heights[node] = below.map(|below| below + u32::from(counted(node)));
        }
        heights
    }
}
