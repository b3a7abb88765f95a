//! The sentence that comes with each answer.

use super::interval::{Interval, Problem, Proof};
use super::witness::Witness;
use crate::formats::{KnowledgeBase, count, rule_list};
use crate::limits::StopReason;
use crate::logic::{Rank, Variant};

pub(super) fn deep(kb: &KnowledgeBase, witness: &Witness) -> String {
    let (facts, Witness { variant, depth, .. }) = (count(witness.facts.len(), "fact"), witness);
    if witness.steps.is_empty() {
        return format!(
            "From {facts}, rank {depth} of the chase says something that no lower rank does, so no chase in any order finishes before it."
        );
    }
    let atom = witness
        .deepest(kb)
        .map_or_else(|| "an atom".to_owned(), |atom| kb.show_fact(&atom));
    let verb = if matches!(variant, Variant::BfO | Variant::BfSo) {
        "first derives"
    } else {
        "can derive"
    };
    let rules = rule_list(kb, witness.steps.iter().map(|step| step.rule));
    format!("From {facts}, the {variant} chase {verb} {atom} at rank {depth}, through {rules}.")
}

pub(super) fn shallow(upper: Rank, proof: Proof, asked: Problem) -> String {
    let stop = if asked.exists {
        "some run of the chase stops"
    } else {
        "the chase stops"
    };
    let why = match proof {
        Proof::Dependencies if upper == 0 => "no rule can produce an atom".to_owned(),
        Proof::Dependencies => format!(
            "the longest chain of rules that feed one another has {}",
            count(upper as usize, "rule")
        ),
        Proof::Search => format!(
            "a complete search found no way to derive an atom at rank {}",
            u64::from(upper) + 1
        ),
        Proof::Implied(variant) => {
            format!("that holds for the {variant} chase, which goes at least as deep")
        }
    };
    format!("On every factbase {stop} by rank {upper}: {why}.")
}

pub(super) fn undecided(interval: &Interval, stopped: Option<StopReason>) -> String {
    let known = match interval.upper {
        Some((upper, _)) => format!("The least bound is between {} and {upper}.", interval.lower),
        None => format!(
            "The least bound, if there is one, is at least {}.",
            interval.lower
        ),
    };
    let problem = interval.problem;
    let name = format!(
        "{}{}",
        if problem.exists {
            "some derivation of "
        } else {
            ""
        },
        problem.variant
    );
    let why = match (stopped, problem.stronger()) {
        (Some(stopped), None) => format!("The search did not finish: {stopped}."),
        (None, None) => "The search found a deeper candidate, but could not replay it.".to_owned(),
        (Some(stopped), Some(_)) => format!(
            "Deciding this for {name} is an open problem, and before either sound test applied, {stopped}."
        ),
        (None, Some(stronger)) => format!(
            "Deciding this for {name} is an open problem, and neither sound test applies: the {} chase goes deeper, but on no candidate does every chase.",
            stronger.variant
        ),
    };
    format!("{why} {known}")
}
