//! Turns a certificate into a derivation of any depth.

use hashbrown::HashMap;

use super::certificate::{Certificate, Test};
use super::unrolling::Unrolling;
use crate::derivation::breadth_first::outgrows;
use crate::derivation::counterexample::Counterexample;
use crate::derivation::derivation::Derivation;
use crate::derivation::discovery::WantedRules;
use crate::derivation::horizon::Horizon;
use crate::derivation::trigger::Key;
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Flow, Rank, RuleSet, Variant};

impl Certificate {
    /// A derivation of a decidable variant that the certificate covers, to be replayed. Only the
    /// budget ends the attempt, as no one number of rounds is enough for all loops.
    pub fn derivation(
        &self,
        rules: &RuleSet,
        horizon: &Horizon,
        variant: Variant,
        depth: Rank,
        budget: &mut Budget,
    ) -> Result<Counterexample, Halt> {
        self.with_enough_rounds(depth, budget, |unrolling, budget| {
            let start = Derivation::new(rules, variant.applicability(), &unrolling.factbase());
            match self.test {
                Test::Lasso { .. } => in_order(start, unrolling, depth, budget),
                _ => breadth_first(start.within(horizon), unrolling, depth, budget),
            }
        })
    }

    /// Facts on which every chase needs this depth, as pumping gives them.
    pub fn growth(
        &self,
        rules: &RuleSet,
        depth: Rank,
        budget: &mut Budget,
    ) -> Result<Counterexample, Halt> {
        self.with_enough_rounds(depth, budget, |unrolling, budget| {
            let facts = unrolling.factbase();
            let grows = outgrows(rules, &facts, depth, budget)?;
            Ok(grows.then_some(Counterexample {
                facts,
                steps: Vec::new(),
                depth,
            }))
        })
    }

    fn with_enough_rounds(
        &self,
        depth: Rank,
        budget: &mut Budget,
        mut attempt: impl FnMut(&Unrolling, &mut Budget) -> Result<Option<Counterexample>, Halt>,
    ) -> Result<Counterexample, Halt> {
        let steps = self.pattern.steps.len().max(1);
        let mut rounds = (depth as usize).div_ceil(steps).max(1);
        loop {
            let unrolling = Unrolling::new(&self.pattern, rounds, budget)?;
            if let Some(found) = attempt(&unrolling, budget)? {
                return Ok(found);
            }
            rounds *= 2;
        }
    }
}

/// Applies the steps as they come.
fn in_order(
    mut derivation: Derivation,
    unrolling: &Unrolling,
    depth: Rank,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    for step in unrolling.steps() {
        let first_new = derivation.facts().len();
        let rank = derivation.rank_of_trigger(step).map_err(|_| Halt)?;
        derivation.apply(step.clone(), rank, budget)?;
        if rank == depth && derivation.facts().len() > first_new {
            return Ok(Some(derivation.ancestry(first_new)));
        }
    }
    Ok(None)
}

/// Completes each rank, with the keys of the loop first.
fn breadth_first(
    mut derivation: Derivation,
    unrolling: &Unrolling,
    depth: Rank,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    let mut positions = HashMap::new();
    for step in unrolling.steps() {
        let key = derivation.key(step.rule, &step.binding);
        if !derivation.rules[step.rule].is_datalog() && !positions.contains_key(&key) {
            positions.insert(key, positions.len());
            derivation.reserve_nulls(step);
        }
    }
    for rank in 1..=depth {
        if derivation.applicability == Applicability::Restricted {
            apply_keys(&mut derivation, &positions, rank, budget)?;
        }
        derivation.complete_rank(rank, budget)?;
        if derivation.layer(rank).is_empty() {
            return Ok(None);
        }
    }
    // Beyond the horizon, a rank may be too high.
    let mut last_rank = derivation.layer(depth);
    let near = last_rank.find(|&atom| !derivation.is_far(derivation.facts().terms(atom)));
    Ok(near.map(|atom| derivation.ancestry(atom)))
}

/// Applies the triggers of `rank` whose keys have a position, in that order.
fn apply_keys(
    derivation: &mut Derivation,
    positions: &HashMap<Key, usize>,
    rank: Rank,
    budget: &mut Budget,
) -> Result<(), Halt> {
    let mut first = Vec::new();
    for source in derivation.sources(rank) {
        derivation.for_each_trigger(source, WantedRules::Existential, budget, |trigger, _| {
            if let Some(&position) = positions.get(&derivation.key(trigger.rule, &trigger.binding))
            {
                first.push((position, trigger));
            }
            Ok(Flow::Continue)
        })?;
    }
    first.sort_by_key(|&(position, _)| position);
    for (_, trigger) in first {
        if derivation.is_applicable(&trigger, budget)? {
            derivation.apply(trigger, rank, budget)?;
        }
    }
    Ok(())
}
