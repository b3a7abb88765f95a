//! Graphs for Graphviz.

use std::collections::HashSet;
use std::fmt::Write;

use kbound::{Analysis, Explanation, KnowledgeBase};

use super::graph;

/// Graphviz reads backslashes and HTML entities in a label, so both are escaped.
fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
            .replace(char::is_control, " ")
    )
}

pub fn explanation(kb: &KnowledgeBase, why: &Explanation) -> String {
    let graph = graph::ancestors(kb, &why.facts, &why.steps, why.fact.as_ref());
    let mut dot = String::from("digraph chase {\n  node [shape=box];\n");
    for (number, (fact, node)) in graph.iter().enumerate() {
        let _ = writeln!(
            dot,
            "  a{number} [label={}, xlabel={}];",
            quoted(&kb.show_fact(fact)),
            node.rank
        );
        for (parent, step) in node.parents.iter().zip(node.step.iter().cycle()) {
            let _ = writeln!(
                dot,
                "  a{parent} -> a{number} [label={}];",
                quoted(&kb.rule_name(step.rule))
            );
        }
    }
    for layer in graph::layers(&graph) {
        let _ = writeln!(
            dot,
            "  {{ rank=same;{} }}",
            layer
                .iter()
                .map(|number| format!(" a{number};"))
                .collect::<String>()
        );
    }
    dot + "}\n"
}

pub fn dependencies(kb: &KnowledgeBase, analysis: &Analysis) -> String {
    let on_cycle: HashSet<(usize, usize)> = analysis
        .cycles
        .iter()
        .flat_map(|cycle| {
            cycle
                .iter()
                .copied()
                .zip(cycle.iter().copied().cycle().skip(1))
        })
        .collect();
    let mut dot = String::from("digraph dependencies {\n  node [shape=box];\n");
    for rule in 1..=analysis.rules {
        let _ = writeln!(
            dot,
            "  r{rule} [label={}, tooltip={}];",
            quoted(&kb.rule_name(rule)),
            quoted(&kb.show_rule(rule).unwrap_or_default())
        );
    }
    for edge in &analysis.dependencies {
        let _ = writeln!(
            dot,
            "  r{} -> r{}{};",
            edge.0,
            edge.1,
            if on_cycle.contains(edge) {
                " [color=red]"
            } else {
                ""
            }
        );
    }
    dot + "}\n"
}
