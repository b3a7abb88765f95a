//! The core chase: parallel restricted steps, each followed by taking a core.

mod growing_core;

use hashbrown::HashSet;

use self::growing_core::GrowingCore;
use super::derivation::Derivation;
use super::discovery::WantedRules;
use super::run::{Run, apply_within_limit};
use super::trigger::Trigger;
use crate::limits::{Budget, Halt, StopReason};
use crate::logic::{Atom, Flow, Rank};

/// A trigger that is satisfied stays so in a retract, so only the last step's atoms matter.
pub(super) fn chase(run: &mut Run, budget: &mut Budget) -> Result<(), Halt> {
    let mut core = GrowingCore::default();
    for rank in 1.. {
        core.restore(&mut run.derivation, budget)?;
        run.completed = rank - 1;
        let sources = run.derivation.sources(rank);
        if !run.derivation.has_applicable_trigger(sources, budget)? {
            break;
        }
        if rank > run.max_rank {
            return budget.stop(StopReason::MaxRank);
        }
        for trigger in triggers_of_step(&run.derivation, rank, budget)? {
            apply_within_limit(&mut run.derivation, trigger, rank, budget)?;
        }
    }
    Ok(())
}

/// The triggers whose heads are unsatisfied, one for each rule and image of its frontier. There may
/// be billions, so the list ends once applying it is sure to pass the limit on facts.
fn triggers_of_step(
    derivation: &Derivation,
    rank: Rank,
    budget: &mut Budget,
) -> Result<Vec<Trigger>, Halt> {
    let mut triggers = Vec::new();
    let mut frontiers = HashSet::new();
    let mut growth = LeastGrowth::default();
    for source in derivation.sources(rank) {
        let take = |trigger: Trigger, budget: &mut Budget| {
            if !frontiers.insert(derivation.key(trigger.rule, &trigger.binding)) {
                return Ok(Flow::Continue);
            }
            let is_too_much = budget.governor.max_facts.is_some_and(|most| {
                (derivation.facts().len() + growth.with(&trigger, derivation)) as u64 > most
            });
            triggers.push(trigger);
            Ok(Flow::stop_if(is_too_much))
        };
        if derivation.for_each_trigger(source, WantedRules::All, budget, take)? == Flow::Stop {
            break;
        }
    }
    Ok(triggers)
}

/// How many atoms some triggers are sure to add.
#[derive(Default)]
struct LeastGrowth {
    of_datalog: HashSet<Atom>,
    /// Each adds an atom with a null of its own.
    existential_triggers: usize,
}

impl LeastGrowth {
    /// Counts one more trigger, and returns the total.
    fn with(&mut self, trigger: &Trigger, derivation: &Derivation) -> usize {
        if derivation.rules[trigger.rule].is_datalog() {
            let output = trigger.output(derivation.rules);
            let new = output.filter(|atom| derivation.facts().find(atom).is_none());
            self.of_datalog.extend(new);
        } else {
            self.existential_triggers += 1;
        }
        self.of_datalog.len() + self.existential_triggers
    }
}
