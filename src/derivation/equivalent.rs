//! Completes a rank of the equivalent chase.
//!
//! E-applicability is not monotone. A trigger whose output folds away now may stop folding once
//! other atoms are there, later in its rank or in a later one. So a blocked trigger is offered
//! again and again, until its head is satisfied.

use std::ops::RangeInclusive;

use hashbrown::HashSet;

use super::derivation::Derivation;
use super::discovery::{TriggerSource, WantedRules};
use super::trigger::{Binding, Trigger};
use crate::limits::{Budget, Halt};
use crate::logic::{AtomId, Rank, RuleId};

/// How to apply a trigger of a given rank.
pub(super) type Apply = fn(&mut Derivation, Trigger, Rank, &mut Budget) -> Result<(), Halt>;

/// Whether completing a rank kept the derivation rank-compatible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RankOrder {
    RankCompatible,
    /// A trigger of an earlier rank had become applicable, and was applied late.
    Late,
}

/// Where the triggers that may yet be applied come from. It follows one derivation as that grows.
/// Each atom enters once, and leaves when none of its triggers waits any more.
pub(crate) struct Agenda {
    /// The sources of triggers whose heads may be unsatisfied.
    sources: Vec<TriggerSource>,
    /// The atoms from here on have not been entered.
    entered: AtomId,
    /// The rules and frontiers that were found blocked since the last trigger was applied. Triggers
    /// that share those have the same output, up to the names of its new nulls.
    blocked: HashSet<(RuleId, Binding)>,
    apply: Apply,
}

/// What became of the triggers of one source.
#[derive(Default)]
struct Offered {
    applied: usize,
    /// Blocked for now, or of another rank.
    waiting: usize,
}

impl Agenda {
    pub fn new(apply: Apply) -> Agenda {
        Agenda {
            sources: vec![TriggerSource::EmptyBody],
            entered: 0,
            blocked: HashSet::new(),
            apply,
        }
    }

    /// Applies triggers until none of `rank` or below is E-applicable.
    pub fn complete_rank(
        &mut self,
        derivation: &mut Derivation,
        rank: Rank,
        budget: &mut Budget,
    ) -> Result<RankOrder, Halt> {
        // The caller may have applied triggers of its own.
        self.blocked.clear();
        let mut order = RankOrder::RankCompatible;
        loop {
            let on_time = self.pass(derivation, rank..=rank, budget)?;
            if on_time > 0 {
                continue;
            }
            let late = self.pass(derivation, 1..=rank - 1, budget)?;
            if late == 0 {
                return Ok(order);
            }
            order = RankOrder::Late;
        }
    }

    /// Goes once through the triggers of these ranks, applies each that is applicable in its
    /// turn, and counts those.
    fn pass(
        &mut self,
        derivation: &mut Derivation,
        ranks: RangeInclusive<Rank>,
        budget: &mut Budget,
    ) -> Result<usize, Halt> {
        let new_atoms = self.entered..derivation.facts().len();
        self.entered = new_atoms.end;
        self.sources.extend(new_atoms.map(TriggerSource::Latest));
        let mut applied = 0;
        for source in std::mem::take(&mut self.sources) {
            budget.spend(1)?;
            let least_rank = derivation.rank_of_source(source) + 1;
            if least_rank > *ranks.end() {
                self.sources.push(source);
                continue;
            }
            let offered = self.offer(derivation, source, &ranks, budget)?;
            applied += offered.applied;
            if offered.waiting > 0 {
                self.sources.push(source);
            }
        }
        Ok(applied)
    }

    fn offer(
        &mut self,
        derivation: &mut Derivation,
        source: TriggerSource,
        ranks: &RangeInclusive<Rank>,
        budget: &mut Budget,
    ) -> Result<Offered, Halt> {
        let mut offered = Offered::default();
        derivation.drain_triggers(
            source,
            WantedRules::All,
            budget,
            |derivation, trigger, budget| {
                if let Ok(rank) = derivation.rank_of_trigger(&trigger)
                    && ranks.contains(&rank)
                    && self.is_applicable(derivation, &trigger, budget)?
                {
                    self.blocked.clear();
                    (self.apply)(derivation, trigger, rank, budget)?;
                    offered.applied += 1;
                } else {
                    offered.waiting += 1;
                }
                Ok(())
            },
        )?;
        Ok(offered)
    }

    fn is_applicable(
        &mut self,
        derivation: &Derivation,
        trigger: &Trigger,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let frontier = &trigger.binding[..derivation.rules[trigger.rule].frontier];
        let output = (trigger.rule, Binding::from_slice(frontier));
        if self.blocked.contains(&output) {
            return Ok(false);
        }
        let is_applicable = derivation.is_applicable(trigger, budget)?;
        if !is_applicable {
            self.blocked.insert(output);
        }
        Ok(is_applicable)
    }
}
