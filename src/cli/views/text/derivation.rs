//! A derivation: the facts, the triggers rank by rank, and the rules that they use.

use indexmap::IndexSet;
use kbound::{Explanation, Fact, KnowledgeBase, Merge, Step};

use super::lines::{MAX_LINES, elide, elide_with};
use crate::cli::views::graph::{self, StepAtoms};
use crate::wording::join;

/// Whether each trigger is followed by the images of its variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bindings {
    Shown,
    Hidden,
}

/// With the merges between the ranks.
pub fn explained(kb: &KnowledgeBase, why: &Explanation) -> String {
    let ranks = ranks_and_merges(kb, &why.facts, &why.steps, &why.merges, Bindings::Shown);
    let rules = why.steps.iter().map(|step| step.rule);
    ranks + &rule_list(kb, rules.chain(why.merges.iter().map(|merge| merge.rule)))
}

/// A derivation without its rules.
pub fn ranks(kb: &KnowledgeBase, facts: &[Fact], steps: &[Step], bindings: Bindings) -> String {
    ranks_and_merges(kb, facts, steps, &[], bindings)
}

fn ranks_and_merges(
    kb: &KnowledgeBase,
    facts: &[Fact],
    steps: &[Step],
    merges: &[Merge],
    bindings: Bindings,
) -> String {
    let mut text = "\n".to_owned();
    if !facts.is_empty() {
        text += "Rank 0, the facts:\n";
        text += &elide_with(facts, MAX_LINES, |fact| {
            format!("  {}.", kb.show_fact(fact))
        });
    }
    let mut merges = merges.chunk_by(|a, b| a.rank == b.rank).peekable();
    let mut lines = Vec::new();
    let mut rank = 0;
    for trigger in graph::triggers(kb, steps) {
        if trigger.step.rank != rank {
            rank = trigger.step.rank;
            while let Some(earlier) = merges.next_if(|merges| merges[0].rank < rank) {
                lines.extend(merge_lines(kb, earlier));
            }
            lines.push(format!("Rank {rank}:"));
        }
        lines.push(trigger_line(kb, &trigger));
        if bindings == Bindings::Shown && !trigger.step.binding.is_empty() {
            lines.push(binding_line(kb, trigger.step));
        }
    }
    lines.extend(merges.flat_map(|merges| merge_lines(kb, merges)));
    text + &elide(&lines, MAX_LINES)
}

/// Those after one rank.
fn merge_lines(kb: &KnowledgeBase, merges: &[Merge]) -> Vec<String> {
    let title = format!("Merged after rank {}:", merges[0].rank);
    let lines = merges.iter().map(|merge| merge_line(kb, merge));
    [title].into_iter().chain(lines).collect()
}

fn merge_line(kb: &KnowledgeBase, merge: &Merge) -> String {
    let (outcome, support) = (graph::outcome(kb, merge), atom_list(kb, &merge.support));
    match merge.rule {
        0 => format!("  {outcome}  from {support}"),
        rule => format!("  {outcome}  by {} from {support}", kb.rule_name(rule)),
    }
}

pub fn trigger_line(kb: &KnowledgeBase, trigger: &StepAtoms) -> String {
    let output = atom_list(kb, &trigger.output);
    let rule = kb.rule_name(trigger.step.rule);
    let support = trigger.support.iter().map(|atom| kb.show_fact(atom));
    let premises = join(support.chain(trigger.step.conditions(kb)), ", ");
    if premises.is_empty() {
        format!("  {output}  by {rule}")
    } else {
        format!("  {output}  by {rule} from {premises}")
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

/// What a drawing of the atoms does not show: the conditions of the triggers, and the merges.
pub fn beside_the_graph(kb: &KnowledgeBase, why: &Explanation) -> String {
    let triggers = graph::triggers(kb, &why.steps);
    let conditional = triggers.filter(|trigger| !trigger.step.conditions(kb).is_empty());
    let mut lines: Vec<String> = conditional
        .map(|trigger| trigger_line(kb, &trigger))
        .collect();
    lines.extend(why.merges.iter().map(|merge| merge_line(kb, merge)));
    elide(&lines, MAX_LINES)
}

/// Each of the rules once, in the order in which they first come.
pub fn rule_list(kb: &KnowledgeBase, numbers: impl Iterator<Item = usize>) -> String {
    let line = |rule: usize| Some(format!("  {}", rule_line(kb, rule)?));
    let distinct: IndexSet<usize> = numbers.collect();
    let lines: Vec<String> = distinct.into_iter().filter_map(line).collect();
    if lines.is_empty() {
        return String::new();
    }
    format!("\nRules:\n{}", elide(&lines, MAX_LINES))
}

/// Its name, its place and its text.
pub fn rule_line(kb: &KnowledgeBase, rule: usize) -> Option<String> {
    let name = kb.rule_name(rule);
    let place = kb.rule_place(rule)?;
    Some(format!("{name} ({place}): {}", kb.show_rule(rule)?))
}

/// An atom of the predicate, or without one the answer of a query.
pub fn answer_of(kb: &KnowledgeBase, predicate: Option<&str>, terms: &[String]) -> String {
    match graph::atom_of_answer(predicate, terms) {
        Some(atom) => kb.show_fact(&atom),
        None if terms.is_empty() => "a match".to_owned(),
        None => {
            let terms = terms.iter().map(|term| kb.abbreviate(term));
            format!("the answer ({})", join(terms, ", "))
        }
    }
}
