//! The chases that go one trigger at a time: Datalog-first restricted, equivalent, and core.

use super::derivation::Derivation;
use super::equivalent::Agenda;
use super::run::{Run, apply_within_limit, assume_within_limit};
use super::{core_chase, datalog_first};
use crate::limits::{Budget, Governor, Halt};
use crate::logic::{Applicability, Atom, Rank, RuleSet, Variant};

/// Runs `r`, `e`, `bf-e` or `core`. If it does not finish, the governor says why, and the rank is
/// the last one to report: for `r`, which completes no rank before the end, that is all of them.
/// A `Halt` says that it was stopped before it had all facts.
pub(crate) fn chase<'r>(
    rules: &'r RuleSet,
    facts: impl Iterator<Item = Atom>,
    variant: Variant,
    max_rank: Rank,
    governor: &Governor,
) -> Result<(Derivation<'r>, Option<Rank>), Halt> {
    let applicability = match variant {
        Variant::Core => Applicability::Restricted,
        _ => variant.applicability(),
    };
    let mut derivation = Derivation::indexed(rules, applicability);
    if variant != Variant::R {
        derivation = derivation.with_occurrences();
    }
    let mut run = Run {
        derivation,
        max_rank,
        completed: 0,
    };
    let budget = &mut governor.unmetered();
    for fact in facts {
        assume_within_limit(&mut run.derivation, &fact, 0, budget)?;
    }
    let outcome = match variant {
        Variant::R => datalog_first::chase(&mut run, budget),
        Variant::Core => core_chase::chase(&mut run, budget),
        _ => equivalent_chase(&mut run, budget),
    };
    let last_to_report = match outcome {
        Ok(()) => None,
        Err(Halt) if variant == Variant::R => Some(Rank::MAX),
        Err(Halt) => Some(run.completed),
    };
    Ok((run.derivation, last_to_report))
}

/// Breadth-first, which serves for `e` too.
fn equivalent_chase(run: &mut Run, budget: &mut Budget) -> Result<(), Halt> {
    let mut agenda = Agenda::new(apply_within_limit);
    for rank in 1..=run.max_rank {
        let before = run.derivation.facts().len();
        agenda.complete_rank(&mut run.derivation, rank, budget)?;
        if run.derivation.facts().len() == before {
            return Ok(());
        }
        run.completed = rank;
    }
    run.stop_if_cut_short(budget)
}
