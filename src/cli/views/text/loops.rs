//! The loops that make rules unbounded, and what to do about them.

use indexmap::IndexMap;
use kbound::{Bound, Fact, KnowledgeBase, Proof, ProofSuffix, Rank, Repair, Step, Variant};

use super::derivation::{answer_of, atom_list, trigger_line};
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

/// One round, with what leads to the first and what follows the last.
pub fn one_round(kb: &KnowledgeBase, title: &str, proof: &Proof) -> String {
    let mut text = format!("\n{title}:\n");
    if let Some(stem) = proof.stem.as_ref().filter(|stem| !stem.steps.is_empty()) {
        text += &match &stem.facts[..] {
            [] => "  It starts without facts:\n".to_owned(),
            facts => format!("  It starts from {}:\n", atom_list(kb, facts)),
        };
        text += &step_lines(kb, &stem.steps);
    }
    text += &format!("  From {}:\n", seed_and_facts(kb, proof, &proof.facts));
    text += &step_lines(kb, &proof.steps);
    text += &format!("  {}\n", again(kb, proof));
    if let Some(suffix) = &proof.suffix {
        let stop = if suffix.steps.is_empty() { '.' } else { ':' };
        text += &format!("  {}{stop}\n", ending(kb, proof, suffix));
        text += &step_lines(kb, &suffix.steps);
    }
    text
}

/// How the last round leads to an answer, without a full stop.
pub fn ending(kb: &KnowledgeBase, proof: &Proof, suffix: &ProofSuffix) -> String {
    let answer = answer_of(kb, proof.predicate.as_deref(), &suffix.answer);
    let start = seed_and_facts(kb, proof, &suffix.facts);
    if start == answer {
        "Each of those is an answer".to_owned()
    } else {
        format!("In the end, {answer} follows from {start}")
    }
}

fn seed_and_facts(kb: &KnowledgeBase, proof: &Proof, facts: &[Fact]) -> String {
    let seed = atom_list(kb, &proof.seed);
    match facts {
        [] => seed,
        _ => format!("{seed}, with {} as facts", atom_list(kb, facts)),
    }
}

fn step_lines(kb: &KnowledgeBase, steps: &[Step]) -> String {
    let triggers = graph::triggers(kb, steps);
    let lines = triggers.map(|trigger| format!("  {}", trigger_line(kb, &trigger)));
    elide(&Vec::from_iter(lines), MAX_LINES)
}

/// The rules of a loop and its stem, and those that its repair removes.
pub fn named_rules(proof: Option<&Proof>, repair: Option<&Repair>) -> Vec<usize> {
    let in_loop = proof.into_iter().flat_map(|proof| &proof.steps);
    let stem = proof.and_then(|proof| proof.stem.as_ref());
    let in_loop = in_loop.chain(stem.into_iter().flat_map(|stem| &stem.steps));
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
