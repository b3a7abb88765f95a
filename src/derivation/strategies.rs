//! The chases that go one trigger at a time: Datalog-first restricted, equivalent, and core.

use hashbrown::HashSet;

use super::equivalent::Agenda;
use super::{Derivation, Trigger};
use crate::limits::{Budget, Governor, Halt, StopReason};
use crate::logic::{self, Applicability, Atom, AtomId, Flow, Rank, Rule, RuleSet, Variant};

/// Runs `r`, `e`, `bf-e` or `core`. If it does not finish, the governor says why, and the rank is
/// the last one to report: for `r`, which completes no rank before the end, that is all of them.
pub(crate) fn chase<'r>(
    rules: &'r RuleSet,
    facts: &[Atom],
    variant: Variant,
    max_rank: Rank,
    governor: &Governor,
) -> (Derivation<'r>, Option<Rank>) {
    let applicability = if variant == Variant::Core {
        Applicability::Restricted
    } else {
        variant.applicability()
    };
    let mut run = Run {
        derivation: Derivation::new(rules, applicability, facts),
        max_rank,
        completed: 0,
        governor,
    };
    let budget = &mut governor.unmetered();
    let finished = match variant {
        Variant::R => run.datalog_first(budget),
        Variant::Core => run.core(budget),
        _ => run.equivalent(budget),
    };
    let last = finished.is_err().then_some(if variant == Variant::R {
        Rank::MAX
    } else {
        run.completed
    });
    (run.derivation, last)
}

struct Run<'r, 'g> {
    derivation: Derivation<'r>,
    max_rank: Rank,
    completed: Rank,
    governor: &'g Governor,
}

fn stop<T>(governor: &Governor, reason: StopReason) -> Result<T, Halt> {
    governor.stop(reason);
    Err(Halt)
}

/// Applies a trigger, unless that passes the limit on facts.
fn apply(
    derivation: &mut Derivation,
    trigger: Trigger,
    rank: Rank,
    budget: &mut Budget,
) -> Result<(), Halt> {
    let before = derivation.prefix();
    derivation.apply(trigger, rank, budget)?;
    let atoms = derivation.facts.len();
    if budget
        .governor
        .max_facts
        .is_some_and(|most| atoms as u64 > most)
    {
        derivation.truncate(before);
        return stop(budget.governor, StopReason::MaxFacts);
    }
    if derivation.triggers.len().is_multiple_of(256) {
        budget
            .governor
            .monitor
            .report(format!("rank {rank}, {atoms} atoms"));
    }
    Ok(())
}

impl Run<'_, '_> {
    /// The Datalog rules reach their fixpoint before each existential trigger. Both kinds go
    /// through the atoms in the order of their production, which is fair.
    fn datalog_first(&mut self, budget: &mut Budget) -> Result<(), Halt> {
        let max_rank = self.max_rank;
        // A cursor counts the empty bodies, and then the atoms.
        let source = |derivation: &Derivation, cursor: usize| {
            let latest = cursor.checked_sub(1);
            (latest.map_or(0, |id| derivation.rank(id)) < max_rank).then_some(latest)
        };
        let try_apply =
            |derivation: &mut Derivation, trigger: Trigger, budget: &mut Budget| match derivation
                .rank_of_trigger(&trigger)
            {
                Ok(rank) if rank <= max_rank && derivation.is_applicable(&trigger, budget)? => {
                    apply(derivation, trigger, rank, budget)
                }
                _ => Ok(()),
            };
        let mut saturated = 0;
        let mut saturate = |derivation: &mut Derivation, budget: &mut Budget| {
            while saturated <= derivation.facts.len() {
                if let Some(latest) = source(derivation, saturated) {
                    derivation.drain_triggers(latest, Rule::is_datalog, budget, try_apply)?;
                }
                saturated += 1;
            }
            Ok(())
        };
        saturate(&mut self.derivation, budget)?;
        let mut cursor = 0;
        while cursor <= self.derivation.facts.len() {
            if let Some(latest) = source(&self.derivation, cursor) {
                self.derivation.drain_triggers(
                    latest,
                    |rule| !rule.is_datalog(),
                    budget,
                    |derivation, trigger, budget| {
                        try_apply(derivation, trigger, budget)?;
                        saturate(derivation, budget)
                    },
                )?;
            }
            cursor += 1;
        }
        self.stop_if_cut_short(budget)
    }

    /// For a run that has applied all that it may up to the greatest rank.
    fn stop_if_cut_short(&self, budget: &mut Budget) -> Result<(), Halt> {
        let is_at_limit = self.derivation.depth() >= self.max_rank;
        if is_at_limit && self.has_trigger(self.derivation.all_sources(), budget)? {
            return stop(self.governor, StopReason::MaxRank);
        }
        Ok(())
    }

    fn has_trigger(
        &self,
        sources: impl Iterator<Item = Option<AtomId>>,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        for latest in sources {
            let flow = self.derivation.for_each_trigger(
                latest,
                |_| true,
                budget,
                |trigger, budget| {
                    Ok(if self.derivation.is_applicable(&trigger, budget)? {
                        Flow::Stop
                    } else {
                        Flow::Continue
                    })
                },
            )?;
            if flow == Flow::Stop {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Breadth-first.
    fn equivalent(&mut self, budget: &mut Budget) -> Result<(), Halt> {
        let mut agenda = Agenda::new(apply);
        for rank in 1..=self.max_rank {
            let before = self.derivation.facts.len();
            agenda.complete_rank(&mut self.derivation, rank, budget)?;
            if self.derivation.facts.len() == before {
                return Ok(());
            }
            self.completed = rank;
        }
        self.stop_if_cut_short(budget)
    }

    /// A trigger that is satisfied stays so in a retract, so only the last step's atoms matter.
    fn core(&mut self, budget: &mut Budget) -> Result<(), Halt> {
        for rank in 1.. {
            self.retract(budget)?;
            self.completed = rank - 1;
            if !self.has_trigger(self.derivation.sources(rank), budget)? {
                break;
            } else if rank > self.max_rank {
                return stop(self.governor, StopReason::MaxRank);
            }
            let (before, mut frontiers) = (self.derivation.clone(), HashSet::new());
            for latest in before.sources(rank) {
                before.for_each_trigger(
                    latest,
                    |_| true,
                    budget,
                    |trigger, budget| {
                        if frontiers.insert(before.key(trigger.rule, &trigger.binding)) {
                            apply(&mut self.derivation, trigger, rank, budget)?;
                        }
                        Ok(Flow::Continue)
                    },
                )?;
            }
        }
        Ok(())
    }

    /// Atoms keep their ranks, but lose their producers, whose supports may be gone.
    fn retract(&mut self, budget: &mut Budget) -> Result<(), Halt> {
        let old = &self.derivation;
        let kept = logic::core_of(&old.facts, budget)?;
        let mut core = Derivation {
            generations: old.generations.clone(),
            ..Derivation::new(old.rules, old.applicability, &[])
        };
        for id in (0..kept.len()).filter(|&id| kept[id]) {
            core.assume(&old.facts.atom(id), old.rank(id));
        }
        self.derivation = core;
        Ok(())
    }
}
