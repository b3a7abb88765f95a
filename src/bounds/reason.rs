//! The sentence that comes with each answer.

use super::problems::{BoundOrigin, Interval, Problem, UpperBound};
use crate::analysis::is_bounded_by_class;
use crate::knowledge::{KnowledgeBase, rule_list};
use crate::limits::{Governor, StopReason};
use crate::logic::{Inputs, Variant, reachable_rules};
use crate::verify::Witness;
use crate::wording::count;

/// Why the chase goes as deep as the witness.
pub(super) fn deep(kb: &KnowledgeBase, witness: &Witness) -> String {
    let facts = count(witness.facts.len(), "fact");
    let Witness { variant, depth, .. } = witness;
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

/// Why it goes no deeper than the bound.
pub(super) fn shallow(bound: UpperBound, asked: Problem, inputs: &Inputs) -> String {
    let upper = bound.rank;
    let factbase = match inputs {
        Inputs::All => "factbase",
        Inputs::Only(_) => "factbase over the inputs",
    };
    let stop = if asked.exists {
        "some run of the chase stops"
    } else {
        "the chase stops"
    };
    let why = match bound.origin {
        BoundOrigin::Dependencies if upper == 0 => "no rule can produce an atom".to_owned(),
        BoundOrigin::Dependencies => format!(
            "the longest chain of rules that feed one another has {}",
            count(upper as usize, "rule")
        ),
        BoundOrigin::Search | BoundOrigin::Unfolding => format!(
            "a complete search found no way to derive an atom at rank {}",
            u64::from(upper) + 1
        ),
        BoundOrigin::Implied(variant) => {
            format!("that holds for the {variant} chase, which goes at least as deep")
        }
    };
    format!("On every {factbase} {stop} by rank {upper}: {why}.")
}

/// What is known beyond the greatest k that was tried.
pub(super) fn beyond(
    kb: &KnowledgeBase,
    inputs: &Inputs,
    interval: &Interval,
    stopped: Option<StopReason>,
    governor: &Governor,
) -> String {
    let shown = format!("No k below {} is a bound", interval.lower);
    let by_class = Problem::for_all(Variant::BfSo).implies(interval.problem)
        && is_bounded_by_class(&reachable_rules(&kb.statements.rules, inputs), governor);
    let rules = match inputs {
        Inputs::All => "the rules",
        Inputs::Only(_) => "the rules that the inputs reach",
    };
    match stopped {
        _ if by_class => format!(
            "{shown}, but a greater one is: {rules} are linear or sticky, and their Skolem chase ends."
        ),
        Some(stopped) => format!("{shown}, and while looking for a proof that none is, {stopped}."),
        None => format!("{shown}, and it is not settled whether a greater one is."),
    }
}

/// Why the interval is not settled, and what is known of it.
pub(super) fn undecided(interval: &Interval, stopped: Option<StopReason>) -> String {
    let known = match interval.upper {
        Some(upper) => format!(
            "The least bound is between {} and {}.",
            interval.lower, upper.rank
        ),
        None => format!(
            "The least bound, if there is one, is at least {}.",
            interval.lower
        ),
    };
    let problem = interval.problem;
    let name = if problem.exists {
        format!("some derivation of {}", problem.variant)
    } else {
        problem.variant.to_string()
    };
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
