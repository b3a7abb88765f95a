//! Whether the depth has a bound, in words.

use super::classes::said_of_rules;
use crate::analysis::{Class, Findings, LoopGoal};
use crate::bounds::Bound;
use crate::knowledge::KnowledgeBase;
use crate::logic::Variant;
use crate::verify::why_unbounded;
use crate::wording::{count, in_words};

pub(super) fn boundedness(kb: &KnowledgeBase, findings: &Findings, bounds: &[Bound]) -> String {
    if let Some(longest) = findings.longest_chain {
        let most = count(longest as usize, "rule");
        return format!(
            "The rules are bounded for every chase: no chain of dependencies has more than {most}."
        );
    }
    if let Some(proof) = findings.proof_of(LoopGoal::Unbounded(Variant::Core)) {
        let why = why_unbounded(kb, proof, Variant::Core);
        return format!("The rules are unbounded. {why}");
    }
    let mut sentences = Vec::new();
    let mut open = Vec::from(Variant::DECIDABLE);

    if let Some(classes) = Class::that_bound(|class| findings.holds(class)) {
        let [shape, ending] = classes.map(said_of_rules);
        open.retain(|variant| !matches!(variant, Variant::BfSo | Variant::BfR));
        sentences.push(format!(
            "The rules are bounded for the bf-so and bf-r chases, as they {shape} and {ending}."
        ));
    }
    let has_bound = |variant: &mut Variant| {
        let mut bounded = bounds.iter().filter(|bound| bound.upper.is_some());
        bounded.any(|bound| bound.variant == *variant)
    };
    if let Some(chases) = chases(open.extract_if(.., has_bound)) {
        sentences.push(format!("The rules are bounded for {chases}."));
    }
    let has_none =
        |variant: &mut Variant| findings.proof_of(LoopGoal::Unbounded(*variant)).is_some();
    if let Some(chases) = chases(open.extract_if(.., has_none)) {
        sentences.push(format!("The rules are unbounded for {chases}."));
    }
    if let Some(chases) = chases(open.into_iter()) {
        sentences.push(format!("No bound is known for {chases}."));
    }
    sentences.join(" ")
}

/// Such as "the o and so chases". Long names stand for both forms of a chase.
fn chases(variants: impl Iterator<Item = Variant>) -> Option<String> {
    let variants: Vec<Variant> = variants.collect();
    let kinds = variants.chunk_by(|one, other| one.applicability() == other.applicability());
    let long_name = |kind: &[Variant]| match kind {
        [_] => None,
        [Variant::O, ..] => Some("oblivious".to_owned()),
        [Variant::So, ..] => Some("semi-oblivious".to_owned()),
        _ => Some("restricted".to_owned()),
    };
    let long_names: Option<Vec<String>> = kinds.map(long_name).collect();
    let names = long_names.unwrap_or_else(|| variants.iter().map(Variant::to_string).collect());
    let noun = if names.len() == 1 { "chase" } else { "chases" };
    (!names.is_empty()).then(|| format!("the {} {noun}", in_words(&names)))
}
