//! The loops that make rules unbounded, and what to do about them.

use indexmap::IndexMap;
use kbound::{Bound, KnowledgeBase, Proof, Rank, Repair, Variant};

use super::derivation::{atom_list, trigger_line};
use super::lines::{MAX_LINES, elide};
use crate::cli::views::graph;
use crate::wording::{in_words, join};

/// A loop, and the variants whose proofs have it.
pub struct SharedLoop<'b> {
    pub proof: &'b Proof,
    pub variants: Vec<Variant>,
}

impl SharedLoop<'_> {
    pub fn title(&self) -> String {
        format!("The loop for {}", in_words(&self.variants))
    }
}

/// Each loop once. That of the last variant comes first.
pub fn shared_loops(bounds: &[Bound]) -> Vec<SharedLoop<'_>> {
    let mut loops: Vec<SharedLoop> = Vec::new();
    for proof in bounds.iter().rev().flat_map(|bound| &bound.proof) {
        let is_same = |other: &Proof| {
            (&other.seed, &other.facts, &other.steps, &other.next)
                == (&proof.seed, &proof.facts, &proof.steps, &proof.next)
        };
        match loops.iter_mut().find(|shared| is_same(shared.proof)) {
            Some(shared) => shared.variants.insert(0, proof.variant),
            None => loops.push(SharedLoop {
                proof,
                variants: vec![proof.variant],
            }),
        }
    }
    loops
}

/// One round.
pub fn one_round(kb: &KnowledgeBase, title: &str, proof: &Proof) -> String {
    let mut text = format!("\n{title}:\n  From {}", atom_list(kb, &proof.seed));
    if !proof.facts.is_empty() {
        text += &format!(", with {} as facts", atom_list(kb, &proof.facts));
    }
    let triggers = graph::triggers(kb, &proof.steps);
    let lines: Vec<String> = triggers
        .map(|trigger| format!("  {}", trigger_line(kb, &trigger)))
        .collect();
    text + &format!(":\n{}  {}\n", elide(&lines, MAX_LINES), again(kb, proof))
}

/// The rules of a loop, and those that its repair removes.
pub fn named_rules(proof: Option<&Proof>, repair: Option<&Repair>) -> Vec<usize> {
    let in_loop = proof.into_iter().flat_map(|proof| &proof.steps);
    let removed = repair.into_iter().flat_map(|repair| &repair.rules);
    in_loop
        .map(|step| step.rule)
        .chain(removed.copied())
        .collect()
}

/// How the next round begins.
pub fn again(kb: &KnowledgeBase, proof: &Proof) -> String {
    let seed = atom_list(kb, &proof.next_seed());
    if proof.facts.is_empty() {
        format!("And so on from {seed}.")
    } else {
        format!("And so on from {seed}, with new facts of the same shape.")
    }
}

/// A sentence for each set of rules to remove, and one for the variants that have none.
pub fn remedies(kb: &KnowledgeBase, repairs: &[(Variant, Option<&Repair>)]) -> Vec<String> {
    let mut removals: IndexMap<&[usize], IndexMap<Rank, Vec<Variant>>> = IndexMap::new();
    let mut unrepaired = Vec::new();
    for &(variant, repair) in repairs {
        if let Some(Repair { rules, k, .. }) = repair {
            let by_bound = removals.entry(rules).or_default();
            by_bound.entry(*k).or_default().push(variant);
        } else if Variant::DECIDABLE.contains(&variant) {
            unrepaired.push(variant);
        }
    }
    let mut sentences = Vec::new();
    for (rules, by_bound) in removals {
        if rules.len() == kb.rule_count() {
            let variants: Vec<Variant> = by_bound.into_values().flatten().collect();
            let variants = in_words(&variants);
            sentences.push(format!(
                "For {variants}, no bound was found short of removing every rule."
            ));
            continue;
        }
        let names = in_words(rules.iter().map(|&rule| kb.rule_name(rule)));
        let bounds = by_bound.iter();
        let bounds = bounds.map(|(k, variants)| format!("{k}-bounded for {}", in_words(variants)));
        sentences.push(format!(
            "Without {names}, the rest is {}.",
            join(bounds, "; ")
        ));
    }
    if !unrepaired.is_empty() {
        sentences.push(format!(
            "For {}, no rules to remove were found. A longer --repair-time may find some.",
            in_words(&unrepaired)
        ));
    }
    sentences
}

pub fn paragraph(sentences: &[String]) -> String {
    if sentences.is_empty() {
        return String::new();
    }
    format!("\n{}\n", sentences.join("\n"))
}
