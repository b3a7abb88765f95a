//! The answers of `check`, `bound` and `verify`.

use kbound::{
    Bound, Bounds, Check, KnowledgeBase, Rank, StopReason, Variant, Verdict, Verification, Witness,
};

use super::constraints;
use super::derivation::{Bindings, ranks, rule_list};
use super::lines::{hanging, line_of};
use super::loops::{named_rules, one_round, paragraph, remedies, shared_loops};
use crate::cli::views::certification::Certification;
use crate::wording::{first_and_count, in_words, join};

/// Beside a loop, a deeper witness would only repeat it.
const DEEPEST_BESIDE_LOOP: Rank = 4;

/// What a bound is good for.
const REWRITABLE: &str = "With a bound, every query has a finite rewriting: `kbound rewrite --to sql` \
    gives one that a database can run, with no chase.";

/// What to ask instead where there is none.
const ASK_FOR_DEPTHS: &str = "A query may still need only a few rounds: `kbound depth` tells, \
    for each query and predicate.";
/// The inputs that an answer names.
const MAX_INPUTS: usize = 10;

pub fn check(kb: &KnowledgeBase, check: &Check) -> String {
    let mut text = format!("{}\n{}\n", check_headline(check), check.reason);
    text += &line_of(over_inputs(kb, check.inputs.as_deref()));
    text += &line_of(Certification::of_check(check).sentences());
    text += advice(check.stopped);
    let mut rules = Vec::new();
    if let Some(found) = shown_witness(check) {
        text += &witness(kb, found);
        rules.extend(found.steps.iter().map(|step| step.rule));
    }
    if let Some(proof) = &check.proof {
        text += &one_round(kb, "The loop", proof);
    }
    rules.extend(named_rules(check.proof.as_ref(), check.repair.as_ref()));
    text += &rule_list(kb, rules.into_iter());
    text + &paragraph(&check_remedies(kb, check))
}

pub fn shown_witness(check: &Check) -> Option<&Witness> {
    let says_more = |found: &&Witness| check.proof.is_none() || found.depth <= DEEPEST_BESIDE_LOOP;
    check.witness.as_ref().filter(says_more)
}

pub fn check_remedies(kb: &KnowledgeBase, check: &Check) -> Vec<String> {
    if check.verdict == Verdict::Bounded {
        return vec![REWRITABLE.to_owned()];
    }
    let mut sentences = constraints::of_check(kb, check);
    if check.proof.is_some() && (!check.exists || check.repair.is_some()) {
        sentences.extend(remedies(kb, &[(check.variant, check.repair.as_ref())]));
    }
    if check.proof.is_some() {
        sentences.push(ASK_FOR_DEPTHS.to_owned());
    }
    sentences
}

fn check_headline(check: &Check) -> String {
    let order = if check.exists {
        ", in its best order"
    } else {
        ""
    };
    let bounded = format!("{}-bounded for the {} chase{order}", check.k, check.variant);
    match check.verdict {
        Verdict::Bounded => format!("bounded: the rules are {bounded}"),
        Verdict::NotBounded => format!("not-bounded: the rules are not {bounded}"),
        Verdict::Unknown => format!("unknown: it is not settled whether the rules are {bounded}"),
    }
}

pub fn bounds(kb: &KnowledgeBase, bounds: &Bounds) -> String {
    let mut text = bounds_headline(bounds) + "\n";
    text += &line_of(over_inputs(kb, bounds.inputs.as_deref()));
    text += &line_of(Certification::of_bounds(bounds).sentences());
    text += "\nvariant  least k     why\n";
    for bound in &bounds.bounds {
        let start = format!("{:8} {:11}", bound.variant, least_k(bound, bounds.max_k));
        text += &hanging(&start, &why(&bounds.bounds, bound));
    }
    let of_bound = |bound: &Bound| named_rules(bound.proof.as_ref(), bound.repair.as_ref());
    let mut rules: Vec<usize> = bounds.bounds.iter().rev().flat_map(of_bound).collect();
    for shared in shared_loops(&bounds.bounds) {
        text += &one_round(kb, &shared.title(), shared.proof);
    }
    // Those that have a loop are shown by that.
    if let Some(found) = strongest(bounds.bounds.iter().filter(|bound| !bound.unbounded)) {
        text += &format!(
            "\nA witness of depth {} for {}:",
            found.depth, found.variant
        );
        text += &witness(kb, found);
        rules.extend(found.steps.iter().map(|step| step.rule));
    }
    text += &rule_list(kb, rules.into_iter());
    text + &paragraph(&bounds_remedies(kb, bounds))
}

/// A reason is given once.
pub fn why(bounds: &[Bound], bound: &Bound) -> String {
    match bounds.iter().find(|other| other.reason == bound.reason) {
        Some(first) if first.variant != bound.variant => format!("As for {}.", first.variant),
        _ => bound.reason.clone(),
    }
}

/// Which constraints are violated, what to remove where there is no bound, and which flag might
/// settle the rest.
pub fn bounds_remedies(kb: &KnowledgeBase, bounds: &Bounds) -> Vec<String> {
    let unbounded = bounds.bounds.iter().filter(|bound| bound.unbounded);
    let repairs: Vec<_> = unbounded
        .map(|bound| (bound.variant, bound.repair.as_ref()))
        .collect();
    let mut sentences = constraints::of_bounds(kb, &bounds.bounds);
    sentences.extend(remedies(kb, &repairs));
    if !repairs.is_empty() {
        sentences.push(ASK_FOR_DEPTHS.to_owned());
    }

    let is_over = |bound: &&Bound| {
        let is_exact = bound.upper == Some(bound.lower);
        !bound.unbounded && !is_exact && u64::from(bound.lower) > bounds.max_k
    };
    let over = bounds.bounds.iter().filter(is_over);
    let over: Vec<Variant> = over.map(|bound| bound.variant).collect();
    if !over.is_empty() {
        sentences.push(format!(
            "For {}, a larger --max-k may settle it.",
            in_words(over)
        ));
    }
    if bounds.bounds.iter().any(|bound| bound.upper.is_some()) {
        sentences.push(REWRITABLE.to_owned());
    }
    let advice = advice(bounds.bounds.iter().find_map(|bound| bound.stopped));
    if !advice.is_empty() {
        sentences.push(advice.trim_end().to_owned());
    }
    sentences
}

fn bounds_headline(bounds: &Bounds) -> String {
    let entry = |bound: &Bound| format!("{} {}", bound.variant, least_k(bound, bounds.max_k));
    format!("least k: {}", join(bounds.bounds.iter().map(entry), ", "))
}

pub fn least_k(bound: &Bound, max_k: u64) -> String {
    if bound.unbounded {
        return "unbounded".to_owned();
    }
    let lower = bound.lower;
    match bound.upper {
        Some(upper) if upper == lower => upper.to_string(),
        Some(upper) => format!("{lower} to {upper}"),
        None if u64::from(lower) > max_k => format!("over {max_k}"),
        None => format!("{lower} or more"),
    }
}

/// The witness of the strongest variant that has one, as it holds for the most.
pub fn strongest<'b>(bounds: impl IntoIterator<Item = &'b Bound>) -> Option<&'b Witness> {
    let strength = |witness: &&Witness| {
        Variant::DECIDABLE
            .iter()
            .position(|&other| other == witness.variant)
    };
    bounds
        .into_iter()
        .flat_map(|bound| &bound.witness)
        .max_by_key(strength)
}

pub fn verification(verification: &Verification) -> String {
    let answer = match verification.valid {
        Some(true) => "valid",
        Some(false) => "invalid",
        None => "unknown",
    };
    format!("{answer}\n{}\n", verification.reason)
}

fn witness(kb: &KnowledgeBase, witness: &Witness) -> String {
    ranks(kb, &witness.facts, &witness.steps, Bindings::Hidden)
}

/// Which data an answer is about, unless that is all.
pub fn over_inputs(kb: &KnowledgeBase, inputs: Option<&[String]>) -> Option<String> {
    let names = inputs?.iter().map(|name| kb.abbreviate(name));
    Some(match names.len() {
        0 => "No predicate holds data here, so this is only about what the rules derive from nothing.".to_owned(),
        _ => format!("This is about data in {}, and in no other predicate.", first_and_count(names, MAX_INPUTS)),
    })
}

pub fn advice(stopped: Option<StopReason>) -> &'static str {
    match stopped {
        Some(StopReason::Timeout) => "A longer --timeout may settle it.\n",
        Some(StopReason::Memory) => "A larger --max-memory may settle it.\n",
        _ => "",
    }
}
