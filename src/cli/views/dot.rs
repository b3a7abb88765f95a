//! Graphs for Graphviz.

use std::collections::{BTreeSet, HashMap, HashSet};

use kbound::{Analysis, Explanation, Fact, KnowledgeBase, Merge, Step, Violation, Witness};

use super::graph::{self, ChaseGraph, Renaming, StepAtoms};

const CHASE_GRAPH: &str = "digraph chase {\n  node [shape=box];\n";

/// The chase graph, with the atoms of one rank side by side. Conditions have dashed boxes, and merges
/// ellipses.
pub fn explanation(kb: &KnowledgeBase, why: &Explanation) -> String {
    let graph = graph::of_explanation(kb, why);
    let mut drawing = Drawing::new(kb, graph, Renaming::of(kb, why), &why.facts, &why.steps);
    drawing.add_merges(&why.merges);
    if let Some(violation) = why.chase.violations.first() {
        drawing.add_clash(violation);
    }
    drawing.finish()
}

/// Its chase graph, with a caption that names its variant. Without a witness, the graph is empty.
pub fn witness(kb: &KnowledgeBase, witness: Option<&Witness>) -> String {
    let Some(witness) = witness else {
        return format!("{CHASE_GRAPH}}}\n");
    };
    let graph = graph::of_witness(kb, witness);
    let mut drawing = Drawing::new(
        kb,
        graph,
        Renaming::default(),
        &witness.facts,
        &witness.steps,
    );
    let Witness { depth, variant, .. } = witness;
    drawing.dot += &format!("  label=\"A witness of depth {depth} for {variant}\";\n");
    drawing.finish()
}

struct Drawing<'d> {
    kb: &'d KnowledgeBase,
    graph: ChaseGraph<'d>,
    renaming: Renaming<'d>,
    /// The facts, and the output of the triggers so far, as they were before any later merge.
    made: HashSet<Fact>,
    dot: String,
}

impl<'d> Drawing<'d> {
    /// With the atoms and the steps drawn.
    fn new(
        kb: &'d KnowledgeBase,
        graph: ChaseGraph<'d>,
        renaming: Renaming<'d>,
        facts: &[Fact],
        steps: &[Step],
    ) -> Self {
        let mut dot = String::from(CHASE_GRAPH);
        for (number, (fact, node)) in graph.iter().enumerate() {
            let atom = quoted(&kb.show_fact(fact));
            dot += &format!("  a{number} [label={atom}, xlabel={}];\n", node.rank);
        }
        let made = facts.iter().cloned().collect();
        let mut drawing = Drawing {
            kb,
            graph,
            renaming,
            made,
            dot,
        };
        for (number, trigger) in graph::triggers(kb, steps).enumerate() {
            drawing.add_trigger(number, trigger);
        }
        drawing
    }

    fn finish(mut self) -> String {
        for layer in graph::layers(&self.graph) {
            let nodes: String = layer.iter().map(|number| format!(" a{number};")).collect();
            self.dot += &format!("  {{ rank=same;{nodes} }}\n");
        }
        self.dot + "}\n"
    }

    /// The numbers of those that are drawn.
    fn nodes<'f>(&self, atoms: impl IntoIterator<Item = &'f Fact>) -> BTreeSet<usize> {
        let atoms = self.renaming.atoms(atoms);
        let nodes = atoms
            .iter()
            .filter_map(|atom| self.graph.get_index_of(atom));
        nodes.collect()
    }

    fn add_edges(&mut self, support: &[Fact], to: &str, rule: usize) {
        let rule = match rule {
            0 => quoted("owl:sameAs"),
            rule => quoted(&self.kb.rule_name(rule)),
        };
        for parent in self.nodes(support) {
            self.dot += &format!("  a{parent} -> {to} [label={rule}];\n");
        }
    }

    fn add_trigger(&mut self, number: usize, mut trigger: StepAtoms) {
        trigger.output.retain(|atom| self.made.insert(atom.clone()));
        let conditions = trigger.step.conditions(self.kb);
        for (place, condition) in conditions.iter().enumerate() {
            let label = quoted(condition);
            self.dot += &format!("  c{number}_{place} [label={label}, style=dashed];\n");
        }
        for child in self.nodes(&trigger.output) {
            self.add_edges(&trigger.support, &format!("a{child}"), trigger.step.rule);
            for place in 0..conditions.len() {
                self.dot += &format!("  c{number}_{place} -> a{child} [style=dashed];\n");
            }
        }
    }

    /// Each leads to the atoms that were made with a term which gives way in it.
    fn add_merges(&mut self, merges: &[Merge]) {
        let made = std::mem::take(&mut self.made);
        let mut by_term = HashMap::<&String, Vec<&Fact>>::new();
        for atom in &made {
            for term in atom.terms() {
                by_term.entry(term).or_default().push(atom);
            }
        }
        for (number, merge) in merges.iter().enumerate() {
            let outcome = quoted(&graph::outcome(self.kb, merge));
            self.dot += &format!("  m{number} [label={outcome}, shape=ellipse];\n");
            self.add_edges(&merge.support, &format!("m{number}"), merge.rule);
            let gone = merge.terms.iter().filter(|&term| *term != merge.kept);
            let rewritten = gone.filter_map(|term| by_term.get(term)).flatten();
            for child in self.nodes(rewritten.copied()) {
                self.dot += &format!("  m{number} -> a{child} [style=dotted];\n");
            }
        }
    }

    fn add_clash(&mut self, violation: &Violation) {
        let Some(clash) = &violation.clash else {
            return;
        };
        let [left, right] = clash.values.each_ref().map(|term| self.kb.abbreviate(term));
        let label = quoted(&format!("{left} = {right}"));
        self.dot += &format!("  clash [label={label}, shape=ellipse, color=red];\n");
        self.add_edges(&violation.facts, "clash", clash.rule);
    }
}

/// The graph of rule dependencies, with the reported cycles in red.
pub fn dependencies(kb: &KnowledgeBase, analysis: &Analysis) -> String {
    let mut dot = String::from("digraph dependencies {\n  node [shape=box];\n");
    for rule in 1..=analysis.rules {
        let name = quoted(&kb.rule_name(rule));
        let text = quoted(&kb.show_rule(rule).unwrap_or_default());
        dot += &format!("  r{rule} [label={name}, tooltip={text}];\n");
    }
    let on_cycle = edges_of(&analysis.cycles);
    for edge @ (from, to) in &analysis.dependencies {
        let style = if on_cycle.contains(edge) {
            " [color=red]"
        } else {
            ""
        };
        dot += &format!("  r{from} -> r{to}{style};\n");
    }
    dot + "}\n"
}

fn edges_of(cycles: &[Vec<usize>]) -> HashSet<(usize, usize)> {
    let mut edges = HashSet::new();
    for cycle in cycles {
        for (place, &rule) in cycle.iter().enumerate() {
            edges.insert((rule, cycle[(place + 1) % cycle.len()]));
        }
    }
    edges
}

/// Graphviz reads backslashes and HTML entities in a label, so both are escaped.
fn quoted(text: &str) -> String {
    let escaped = text
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace(char::is_control, " ");
    format!("\"{escaped}\"")
}
