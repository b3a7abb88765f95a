//! Tries to prove that problems have no bound at all. The search for that is in `analysis/loops/`.

use crate::analysis::{LoopGoal, Prover};
use crate::bounds::problems::Intervals;
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::evidence::Certificate;
use crate::limits::Governor;
use crate::logic::RuleSet;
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

    /// One attempt, for all problems that have neither an upper bound nor such a proof. The
    /// witness of any variant may show a loop for any other.
    pub fn attempt(
        &mut self,
        crew: &mut Crew,
        fuel: u64,
        intervals: &mut Intervals,
    ) -> Result<(), Error> {
        let unknown = intervals
            .all()
            .iter()
            .filter(|interval| interval.wants_proof());
        let goals: Vec<LoopGoal> = unknown.map(|interval| interval.problem.goal()).collect();
        // The last variants block the most, so their loops serve the most.
        let last_first = intervals.all().iter().rev();
        let witnesses: Vec<&Counterexample> = last_first
            .filter(|interval| interval.upper.is_none())
            .flat_map(|interval| &interval.witness)
            .collect();
        let proofs: Vec<Certificate> = crew.alone(|| {
            let prover = self.prover.get_or_insert_with(|| Prover::new(self.rules));
            prover.attempt(&goals, &witnesses, fuel, self.governor)
        })?;
        for proof in &proofs {
            intervals.refute(proof);
        }
        Ok(())
    }
}
