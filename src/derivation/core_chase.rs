//! The core chase: parallel restricted steps, each followed by taking a core.

use hashbrown::HashSet;

use super::derivation::Derivation;
use super::discovery::WantedRules;
use super::run::{Run, apply_within_limit, assume_within_limit};
use crate::limits::{Budget, Halt, StopReason};
use crate::logic::{self, Flow, Rank};

/// A trigger that is satisfied stays so in a retract, so only the last step's atoms matter.
pub(super) fn chase(run: &mut Run, budget: &mut Budget) -> Result<(), Halt> {
    for rank in 1.. {
        run.derivation = core_of(&run.derivation, budget)?;
        run.completed = rank - 1;
        let sources = run.derivation.sources(rank);
        if !run.derivation.has_applicable_trigger(sources, budget)? {
            break;
        }
        if rank > run.max_rank {
            return budget.stop(StopReason::MaxRank);
        }
        parallel_step(&mut run.derivation, rank, budget)?;
    }
    Ok(())
}

/// Applies the triggers whose heads are unsatisfied before the step, one for each rule and image
/// of its frontier.
fn parallel_step(derivation: &mut Derivation, rank: Rank, budget: &mut Budget) -> Result<(), Halt> {
    let before = derivation.clone();
    let mut frontiers = HashSet::new();
    for source in before.sources(rank) {
        before.for_each_trigger(source, WantedRules::All, budget, |trigger, budget| {
            if frontiers.insert(before.key(trigger.rule, &trigger.binding)) {
                apply_within_limit(derivation, trigger, rank, budget)?;
            }
            Ok(Flow::Continue)
        })?;
    }
    Ok(())
}

/// Atoms keep their ranks, but lose their producers, whose supports may be gone.
fn core_of<'r>(old: &Derivation<'r>, budget: &mut Budget) -> Result<Derivation<'r>, Halt> {
    let kept = logic::core_of(&old.facts, budget)?;
    let mut core = Derivation::new(old.rules, old.applicability, &[]);
    core.nulls = old.nulls.clone();
    for id in kept {
        assume_within_limit(&mut core, &old.facts.atom(id), old.rank(id), budget)?;
    }
    Ok(core)
}
