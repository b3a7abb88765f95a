//! What is said of the rules themselves: their analysis, and the statements that were left out.

use kbound::{Analysis, Bound, Class, Diagnostic, KnowledgeBase, Rewriting};

use super::boundedness::least_k;
use super::derivation::rule_list;
use super::lines::elide_with;
use crate::wording::{grouped_count, join};

const MAX_CYCLES: usize = 10;
const MAX_SKIPPED: usize = 5;

pub fn analysis(kb: &KnowledgeBase, analysis: &Analysis) -> String {
    let mut text = format!("{}\n{}\n\n", analysis.termination, analysis.boundedness);
    text += &least_bounds(analysis);
    text += &class_table(analysis);
    text += &dependencies(kb, analysis);
    text + &rule_list(kb, analysis.blame.values().flatten().copied())
}

fn least_bounds(analysis: &Analysis) -> String {
    // The reader chose no greatest k, so none is named.
    let entry = |bound: &Bound| format!("{} {}", bound.variant, least_k(bound, u64::MAX));
    let entries = join(analysis.bounds.iter().map(entry), ", ");
    let is_settled = |bound: &Bound| bound.unbounded || bound.upper == Some(bound.lower);
    let more = if analysis.bounds.iter().all(is_settled) {
        "`kbound bound` shows why."
    } else {
        "`kbound bound` searches longer, and takes a larger --max-k."
    };
    format!("least k: {entries}\n{more}\n\n")
}

fn class_table(analysis: &Analysis) -> String {
    let mut text = String::new();
    for (class, holds) in &analysis.classes {
        let answer = yes_or_no(*holds);
        let reason = analysis.reasons.get(class).map_or("", String::as_str);
        text += format!("  {class:20}  {answer:7}  {reason}").trim_end();
        text += "\n";
    }
    text
}

pub fn yes_or_no(holds: Option<bool>) -> &'static str {
    match holds {
        Some(true) => "yes",
        Some(false) => "no",
        None => "unknown",
    }
}

fn dependencies(kb: &KnowledgeBase, analysis: &Analysis) -> String {
    if analysis.classes.get(&Class::AcyclicDependencies) == Some(&None) {
        return "\nThe graph of dependencies was not finished.\n".to_owned();
    }
    let rules = grouped_count(analysis.rules as u64, "rule");
    let edges = grouped_count(analysis.dependencies.len() as u64, "edge");
    let components = grouped_count(analysis.cycles.len() as u64, "component");
    let cycles = elide_with(&analysis.cycles, MAX_CYCLES, |cycle| cycle_line(kb, cycle));
    format!(
        "\nThe graph of dependencies has {rules}, {edges} and {components} with a cycle.\n{cycles}"
    )
}

fn cycle_line(kb: &KnowledgeBase, cycle: &[usize]) -> String {
    let round_trip = cycle.iter().chain(cycle.first());
    let names = round_trip.map(|&rule| kb.rule_name(rule));
    format!("  cycle: {}", join(names, " -> "))
}

/// Why a rewriting is not complete, and the rules that kept it going.
pub fn incomplete(kb: &KnowledgeBase, rewriting: &Rewriting) -> String {
    let reason = rewriting.reason.as_deref().unwrap_or_default();
    let rules = rule_list(kb, rewriting.blame.iter().copied());
    format!(
        "the rewriting of {} is incomplete. {reason}{rules}",
        rewriting.query
    )
}

/// The note that ends an answer if statements or axioms were skipped. Else nothing.
pub fn skipped(skipped: &[Diagnostic]) -> String {
    let statements: Vec<&Diagnostic> = skipped.iter().filter(|note| note.kind.is_none()).collect();
    let axioms = skipped.len() - statements.len();
    let mut text = skipped_statements(&statements);
    if axioms > 0 {
        let total = grouped_count(axioms as u64, "unsupported axiom");
        text += &format!(
            "\nSkipped {total}, whole or in part; this answer is about the remaining axioms:\n"
        );
        text += &Diagnostic::by_kind(skipped);
    }
    text
}

fn skipped_statements(statements: &[&Diagnostic]) -> String {
    if statements.is_empty() {
        return String::new();
    }
    let total = grouped_count(statements.len() as u64, "unsupported statement");
    let mut text = format!("\nSkipped {total}; this answer is about the rest:\n");
    for statement in statements.iter().take(MAX_SKIPPED) {
        let line = statement
            .line
            .map_or(String::new(), |line| format!(":{line}"));
        text += &format!("  {}{line}: {}\n", statement.file, statement.message);
    }
    if statements.len() > MAX_SKIPPED {
        text += &format!("  and {} more\n", statements.len() - MAX_SKIPPED);
    }
    text
}
