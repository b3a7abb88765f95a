//! A derivation: the facts, the triggers rank by rank, and the rules that they use.

use indexmap::IndexSet;
use kbound::{Fact, KnowledgeBase, Step};

use super::lines::{MAX_LINES, elide, elide_with};
use crate::cli::views::graph::{self, Trigger};
use crate::cli::views::words::join;

/// Whether each trigger is followed by the images of its variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bindings {
    Shown,
    Hidden,
}

pub fn derivation(
    kb: &KnowledgeBase,
    facts: &[Fact],
    steps: &[Step],
    bindings: Bindings,
) -> String {
    ranks(kb, facts, steps, bindings) + &rule_list(kb, steps.iter().map(|step| step.rule))
}

/// A derivation without its rules.
pub fn ranks(kb: &KnowledgeBase, facts: &[Fact], steps: &[Step], bindings: Bindings) -> String {
    let mut text = String::new();
    if !facts.is_empty() {
        text += "\nRank 0, the facts:\n";
        text += &elide_with(facts, MAX_LINES, |fact| {
            format!("  {}.", kb.show_fact(fact))
        });
    }
    let mut lines = Vec::new();
    let mut rank = 0;
    for trigger in graph::triggers(kb, steps) {
        if trigger.step.rank != rank {
            rank = trigger.step.rank;
            lines.push(format!("Rank {rank}:"));
        }
        lines.push(trigger_line(kb, &trigger));
        if bindings == Bindings::Shown && !trigger.step.binding.is_empty() {
            lines.push(binding_line(kb, trigger.step));
        }
    }
    text + &elide(&lines, MAX_LINES)
}

pub fn trigger_line(kb: &KnowledgeBase, trigger: &Trigger) -> String {
    let output = atom_list(kb, &trigger.output);
    let rule = kb.rule_name(trigger.step.rule);
    if trigger.support.is_empty() {
        format!("  {output}  by {rule}")
    } else {
        format!(
            "  {output}  by {rule} from {}",
            atom_list(kb, &trigger.support)
        )
    }
}

fn binding_line(kb: &KnowledgeBase, step: &Step) -> String {
    let images = step
        .binding
        .iter()
        .map(|(variable, term)| format!("{variable} = {}", kb.abbreviate(term)));
    format!("      with {}", join(images, ", "))
}

pub fn atom_list(kb: &KnowledgeBase, atoms: &[Fact]) -> String {
    join(atoms.iter().map(|atom| kb.show_fact(atom)), ", ")
}

/// Each of the rules once, in the order in which they first come.
pub fn rule_list(kb: &KnowledgeBase, numbers: impl Iterator<Item = usize>) -> String {
    let line = |rule: usize| {
        let name = kb.rule_name(rule);
        let place = kb.rule_place(rule)?;
        Some(format!("  {name} ({place}): {}", kb.show_rule(rule)?))
    };
    let distinct: IndexSet<usize> = numbers.collect();
    let lines: Vec<String> = distinct.into_iter().filter_map(line).collect();
    if lines.is_empty() {
        return String::new();
    }
    format!("\nRules:\n{}", elide(&lines, MAX_LINES))
}
