//! The test for `o`, `so` and `r`: the rounds, one after the other, are a derivation.
//!
//! What could stop a step is a few atoms or one trigger, each from one round. Between those rounds,
//! others can be cut out. So if a long unrolling has an obstacle, a short one has it too.
//! A stem counts as the beginning of the first round.

use super::flaw::{ProofFlaw, ProofPart};
use super::shape::Loop;
use super::unrolling::Unrolling;
use crate::derivation::Derivation;
use crate::evidence::replay::Replayed;
use crate::limits::Budget;
use crate::logic::{Applicability, Atom, RuleSet};

pub(super) fn check(
    rules: &RuleSet,
    pattern: &Loop,
    lag: usize,
    applicability: Applicability,
    chain: &[Atom],
    budget: &mut Budget,
) -> Replayed<ProofFlaw> {
    budget.spend(chain.len().saturating_mul(pattern.steps.len()))?;
    let links = match links_by_step(rules, pattern, chain) {
        Ok(links) => links,
        Err(flaw) => return Ok(Err(flaw)),
    };
    let steps = pattern.steps.iter().chain(pattern.steps_of_stem());
    let heads = steps.map(|step| rules[step.rule].head.len());
    let largest_obstacle = heads.fold(1, usize::max);
    let unrolling = Unrolling::new(pattern, (largest_obstacle + 2) * (lag + 1), budget)?;

    let mut derivation = Derivation::new(rules, applicability, &unrolling.factbase());
    for (step, trigger) in pattern.steps_of_stem().iter().enumerate() {
        if !derivation.is_applicable(trigger, budget)? {
            return Ok(Err(
                ProofFlaw::StemMayBeBlocked(step).in_part(ProofPart::Stem)
            ));
        }
        derivation.apply(trigger.clone(), 1, budget)?;
    }
    for (round, unrolled) in unrolling.rounds.iter().enumerate() {
        for (step, trigger) in unrolled.steps.iter().enumerate() {
            if !derivation.is_applicable(trigger, budget)? {
                return Ok(Err(ProofFlaw::NotApplicable { round, step }));
            }
            if let Some(link) = links[step]
                && derivation
                    .rank_of(&unrolling.atom_in(round, link))
                    .is_some()
            {
                return Ok(Err(ProofFlaw::NotNew { round, step }));
            }
            // The chain makes the ranks grow, whatever they are.
            derivation.apply(trigger.clone(), 1, budget)?;
        }
    }
    Ok(Ok(()))
}

/// For each step, the atom of the chain that it has to produce.
fn links_by_step<'c>(
    rules: &RuleSet,
    pattern: &Loop,
    chain: &'c [Atom],
) -> Result<Vec<Option<&'c Atom>>, ProofFlaw> {
    let [first, .., last] = chain else {
        return Err(ProofFlaw::ChainIsOpen);
    };
    if !pattern.seed.contains(first) || pattern.copy_of(first) != *last {
        return Err(ProofFlaw::ChainIsOpen);
    }
    let mut links = vec![None; pattern.steps.len()];
    for (before, link) in chain.iter().zip(&chain[1..]) {
        let mut steps = pattern.steps.iter();
        let producer = steps.position(|step| step.output(rules).any(|atom| atom == *link));
        let reads_before = |&step: &usize| {
            let mut support = pattern.steps[step].support(rules);
            support.any(|atom| atom == *before)
        };
        match producer.filter(reads_before) {
            Some(step) if links[step].is_none() => links[step] = Some(link),
            _ => return Err(ProofFlaw::ChainIsBroken(link.clone())),
        }
    }
    Ok(links)
}
