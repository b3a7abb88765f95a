//! What is said if the evidence of a verdict or a depth is data that a constraint forbids.

use kbound::{Bound, Check, Depth, KnowledgeBase, Variant, ViolatedConstraint};

use super::derivation::atom_list;
use crate::cli::views::depths::{SortedDepths, counted};
use crate::wording::{first_and_count, in_words};

/// The entries that a sentence names.
const MAX_NAMED: usize = 3;

const NO_PART: &str = "Constraints play no part in a verdict";
const FORBIDDEN: &str = "so the chase may stop sooner on data that satisfies them";

pub fn of_check(kb: &KnowledgeBase, check: &Check) -> Vec<String> {
    match &check.violation {
        Some(violation) => vec![
            violated(kb, violation, ""),
            format!("{NO_PART}, {FORBIDDEN}."),
        ],
        None if check.constraints_unsettled => vec![unsettled("")],
        None => Vec::new(),
    }
}

/// Variants with the same violation share a sentence.
pub fn of_bounds(kb: &KnowledgeBase, bounds: &[Bound]) -> Vec<String> {
    let mut shared: Vec<(&ViolatedConstraint, Vec<Variant>)> = Vec::new();
    let mut open = Vec::new();
    for bound in bounds {
        if let Some(violation) = &bound.violation {
            match shared.iter_mut().find(|(other, _)| *other == violation) {
                Some((_, variants)) => variants.push(bound.variant),
                None => shared.push((violation, vec![bound.variant])),
            }
        } else if bound.constraints_unsettled {
            open.push(bound.variant);
        }
    }
    let whose = |variants: &[Variant]| format!(" for {}", in_words(variants));
    let mut sentences = Vec::new();
    for (violation, variants) in &shared {
        sentences.push(violated(kb, violation, &whose(variants)));
    }
    if !shared.is_empty() {
        sentences.push(format!("{NO_PART}, {FORBIDDEN}."));
    }
    if !open.is_empty() {
        sentences.push(unsettled(&whose(&open)));
    }
    sentences
}

/// A sentence for each entry whose evidence is `shown`, and one for all others.
pub fn of_depths(sorted: &SortedDepths, shown: &[&Depth]) -> Vec<String> {
    let whose = |depth: &Depth| format!(" for {}", sorted.name(depth));
    let mut sentences = Vec::new();
    for depth in shown {
        let violation = depth.violation.as_ref();
        sentences.extend(violation.map(|found| violated(sorted.kb, found, &whose(depth))));
    }
    let all = sorted.all.depths.iter();
    let violating = Vec::from_iter(all.clone().filter(|depth| depth.violation.is_some()));
    if violating.len() > sentences.len() {
        let entries = first_and_count(violating.iter().map(|depth| sorted.name(depth)), MAX_NAMED);
        sentences.push(format!("The witness violates a constraint for {entries}."));
    }
    if !violating.is_empty() {
        sentences.push("Constraints play no part in a depth, so data that satisfies them may need fewer rounds.".to_owned());
    }
    let open = Vec::from_iter(all.filter(|depth| depth.constraints_unsettled));
    if !open.is_empty() {
        let entries = counted(&open);
        sentences.push(format!("A short chase did not settle whether the evidence for {entries} satisfies the constraints."));
    }
    sentences
}

fn violated(kb: &KnowledgeBase, violation: &ViolatedConstraint, whose: &str) -> String {
    let ViolatedConstraint {
        constraint,
        file,
        line,
        facts,
        ..
    } = violation;
    let evidence = if violation.in_loop {
        format!("Repeated, the loop{whose}")
    } else {
        format!("The witness{whose}")
    };
    let sentence = format!("{evidence} violates constraint {constraint} ({file}:{line})");
    if facts.is_empty() {
        format!("{sentence}.")
    } else {
        format!("{sentence}, with {}.", atom_list(kb, facts))
    }
}

fn unsettled(whose: &str) -> String {
    format!(
        "{NO_PART}, and a short chase did not settle whether the evidence{whose} satisfies them."
    )
}
