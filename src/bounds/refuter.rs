//! Tries to prove that problems have no bound at all. The proofs are in `analysis/`.

use super::interval::Interval;
use super::intervals::Intervals;
use crate::analysis::{Prover, Unbounded};
use crate::error::Error;
use crate::limits::Governor;
use crate::logic::{RuleId, RuleSet, Variant};
use crate::workers::Crew;

pub(super) struct Refuter<'s> {
    rules: &'s RuleSet,
    governor: &'s Governor,
    /// Made for the first attempt, and only on the first worker.
    prover: Option<Prover<'s>>,
}

impl<'s> Refuter<'s> {
    pub fn new(rules: &'s RuleSet, governor: &'s Governor) -> Self {
        Refuter {
            rules,
            governor,
            prover: None,
        }
    }

    /// One attempt, for all problems that have neither an upper bound nor such a proof.
    pub fn attempt(
        &mut self,
        crew: &mut Crew,
        fuel: u64,
        intervals: &mut Intervals,
    ) -> Result<(), Error> {
        let unknown: Vec<&mut Interval> = intervals
            .all_mut()
            .iter_mut()
            .filter(|interval| interval.is_existence_unknown())
            .collect();
        let variants: Vec<Variant> = unknown
            .iter()
            .map(|interval| interval.problem.variant)
            .collect();
        let suspects: Vec<RuleId> = unknown
            .iter()
            .flat_map(|interval| &interval.witness)
            .flat_map(|witness| &witness.steps)
            .map(|(trigger, _)| trigger.rule)
            .collect();
        let proofs: Vec<Unbounded> = crew.alone(|| {
            let prover = self.prover.get_or_insert_with(|| Prover::new(self.rules));
            prover.attempt(&variants, &suspects, fuel, self.governor)
        })?;
        for interval in unknown {
            let variant = interval.problem.variant;
            interval.unbounded = proofs
                .iter()
                .find(|proof| proof.cause.covers(variant))
                .cloned();
        }
        Ok(())
    }
}
