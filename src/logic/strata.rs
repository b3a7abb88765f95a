//! Orders rules so that a negated predicate is finished before it is looked up.

use hashbrown::HashSet;
use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::rule_set::{RuleId, RuleSet};
use super::term::Predicate;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Polarity {
    Positive,
    Negative,
}

/// A rule that negates a predicate which depends on its own head.
pub(crate) struct Unstratified {
    pub rule: RuleId,
    pub negated: Predicate,
}

/// A predicate leads to the rules that read it, and a rule to the predicates that it writes.
pub(crate) struct Stratifier<'r> {
    rules: &'r RuleSet,
    /// Its nodes are the rules and then the predicates.
    graph: DiGraph<(), Polarity>,
    /// Each strongly connected component comes after all that it can reach.
    components: Vec<Vec<NodeIndex>>,
    /// By node.
    component_of: Vec<usize>,
}

impl<'r> Stratifier<'r> {
    pub fn new(rules: &'r RuleSet) -> Self {
        let node = |predicate: Predicate| (rules.len() + predicate.index()) as u32;
        let mut edges = Vec::new();
        for (RuleId(id), rule) in rules.iter() {
            for atom in &rule.body {
                edges.push((node(atom.predicate), id, Polarity::Positive));
            }
            for atom in rule.extensions.negated_atoms() {
                edges.push((node(atom.predicate), id, Polarity::Negative));
            }
            for atom in &rule.head {
                edges.push((id, node(atom.predicate), Polarity::Positive));
            }
        }
        let graph = DiGraph::from_edges(edges);
        let components = kosaraju_scc(&graph);
        let mut component_of = vec![0; graph.node_count()];
        for (number, nodes) in components.iter().enumerate() {
            for node in nodes {
                component_of[node.index()] = number;
            }
        }
        Stratifier {
            rules,
            graph,
            components,
            component_of,
        }
    }

    fn node(&self, predicate: Predicate) -> usize {
        self.rules.len() + predicate.index()
    }

    /// In the order of the rules. Without these rules, the others are stratified.
    pub fn faults(&self) -> Vec<Unstratified> {
        let mut faults = Vec::new();
        for (id, rule) in self.rules.iter() {
            let is_on_cycle = |&predicate: &Predicate| {
                self.component_of[self.node(predicate)] == self.component_of[id.index()]
            };
            let mut negated = rule.extensions.negated_atoms().map(|atom| atom.predicate);
            if let Some(negated) = negated.find(is_on_cycle) {
                faults.push(Unstratified { rule: id, negated });
            }
        }
        faults
    }

    /// A shortest way from the rule to the predicate that it negates: each rule, with the predicate
    /// through which it leads on.
    pub fn cycle(&self, fault: &Unstratified) -> Vec<(RuleId, Predicate)> {
        let start = NodeIndex::new(fault.rule.index());
        let is_goal = |node: NodeIndex| node.index() == self.node(fault.negated);
        let shortest = astar(&self.graph, start, is_goal, |_| 1, |_| 0);
        let (_, path) = shortest.expect("both are in one component");
        let step = |[rule, predicate]: &[NodeIndex; 2]| {
            let predicate = predicate.index() - self.rules.len();
            (RuleId(rule.index() as u32), Predicate(predicate as u32))
        };
        path.as_chunks().0.iter().map(step).collect()
    }

    /// For rules without [`Self::faults`]. Each is in the last stratum that its readers allow, so
    /// the writers of a predicate stay together unless one has a head of several predicates.
    pub fn strata(&self) -> Vec<Vec<RuleId>> {
        // For each component, the most negations on a way from it.
        let mut heights = vec![0; self.components.len()];
        for (number, nodes) in self.components.iter().enumerate() {
            for edge in nodes.iter().flat_map(|&node| self.graph.edges(node)) {
                let next = heights[self.component_of[edge.target().index()]];
                let height = next + usize::from(*edge.weight() == Polarity::Negative);
                heights[number] = heights[number].max(height);
            }
        }
        let mut strata = vec![Vec::new()];
        for (id, _) in self.rules.iter() {
            let height = heights[self.component_of[id.index()]];
            strata.resize(strata.len().max(height + 1), Vec::new());
            strata[height].push(id);
        }
        strata.reverse();
        strata
    }
}

impl RuleSet {
    /// The rules that negate an `unfinished` predicate, and in turn those that read, negate or
    /// write a predicate that one of them writes.
    pub fn waiting_for(&self, unfinished: impl Fn(Predicate) -> bool) -> HashSet<RuleId> {
        let negates = |id: &RuleId| {
            let mut negated = self[*id].extensions.negated_atoms();
            negated.any(|atom| unfinished(atom.predicate))
        };
        let mut pending: Vec<RuleId> = self.iter().map(|(id, _)| id).filter(negates).collect();
        let mut waiting: HashSet<RuleId> = pending.iter().copied().collect();
        let mut written = HashSet::new();
        while let Some(id) = pending.pop() {
            for predicate in self[id].head.iter().map(|atom| atom.predicate) {
                if !written.insert(predicate) {
                    continue;
                }
                let users = [
                    self.readers(predicate),
                    self.negators(predicate),
                    self.writers(predicate),
                ];
                for &(user, _) in users.into_iter().flatten() {
                    if waiting.insert(user) {
                        pending.push(user);
                    }
                }
            }
        }
        waiting
    }
}
