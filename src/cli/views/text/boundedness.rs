//! The answers of `check`, `bound` and `verify`.

use kbound::{
    Bound, Bounds, Check, KnowledgeBase, StopReason, Variant, Verdict, Verification, Witness,
};

use super::derivation::{Bindings, derivation, rule_list};
use super::lines::hanging;
use crate::cli::views::words::join;

pub fn check(kb: &KnowledgeBase, check: &Check) -> String {
    let mut text = format!("{}\n{}\n", check_headline(check), check.reason);
    text += advice(check.stopped);
    let may_prove = !check.exists && Variant::DECIDABLE.contains(&check.variant);
    if may_prove && check.stopped == Some(StopReason::Timeout) {
        text += "`kbound bound` also tries to prove that no k is a bound.\n";
    }
    if let Some(found) = &check.witness {
        text += &witness(kb, found);
    }
    text
}

pub fn check_headline(check: &Check) -> String {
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
    let mut text = format!("{}\n\nvariant  least k     why\n", bounds_headline(bounds));
    for bound in &bounds.bounds {
        let start = format!("{:8} {:11}", bound.variant, least_k(bound, bounds.max_k));
        text += &hanging(&start, &bound.reason);
    }
    text += advice(bounds.bounds.iter().find_map(|bound| bound.stopped));
    let Some(bound) = featured(bounds) else {
        return text;
    };
    if bound.unbounded {
        text += &rule_list(kb, blamed_rules(bounds));
    } else if let Some(found) = &bound.witness {
        text += &format!(
            "\nA witness of depth {} for {}:",
            bound.lower, bound.variant
        );
        text += &witness(kb, found);
    }
    text
}

pub fn bounds_headline(bounds: &Bounds) -> String {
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

/// The bound whose witness is shown: that of the strongest variant, as it holds for the most.
pub fn featured(bounds: &Bounds) -> Option<&Bound> {
    let strength = |variant| {
        Variant::DECIDABLE
            .iter()
            .position(|&other| other == variant)
    };
    let with_witness = bounds.bounds.iter().filter(|bound| bound.witness.is_some());
    with_witness.max_by_key(|bound| strength(bound.variant))
}

/// The rules that make some variant unbounded. One may come several times.
pub fn blamed_rules(bounds: &Bounds) -> impl Iterator<Item = usize> {
    bounds.bounds.iter().flat_map(|bound| &bound.blame).copied()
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
    derivation(kb, &witness.facts, &witness.steps, Bindings::Hidden)
}

fn advice(stopped: Option<StopReason>) -> &'static str {
    match stopped {
        Some(StopReason::Timeout) => "A longer --timeout may settle it.\n",
        Some(StopReason::Memory) => "A larger --max-memory may settle it.\n",
        _ => "",
    }
}
