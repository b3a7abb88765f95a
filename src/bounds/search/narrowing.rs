//! One worker's search: it takes turns at all ways to learn more, and keeps what is proved.
//!
//! After each turn the workers share what they found, so all of them hold the same intervals and
//! take the same next turn.

use std::time::Instant;

use super::run::SearchRun;
use super::scheduler::{Scheduler, Turn};
use super::time_budget;
use super::unfolder::Unfolder;
use crate::analysis::{LoopGoal, Prover};
use crate::bounds::generator::RuleOrder;
use crate::bounds::problems::{DepthRange, Interval, Intervals};
use crate::bounds::witness::Judge;
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::limits::StopReason;
use crate::workers::Crew;

/// All workers call its methods together.
pub(super) struct Search<'s, 'c> {
    pub crew: &'s mut Crew<'c>,
    pub rule_order: &'s RuleOrder<'s>,
    pub intervals: Intervals,
}

impl<'s> Search<'s, '_> {
    /// Takes turns until none is left, or a limit is reached.
    pub fn narrow(
        &mut self,
        scheduler: &mut Scheduler<'s>,
        judge: &Judge<'s>,
    ) -> Result<Option<StopReason>, Error> {
        let mut prover = None;
        let mut unfolder = Unfolder::new(self.rule_order.inputs);
        while let Some(turn) = scheduler.next_turn(&self.intervals) {
            let stopped = match turn {
                Turn::Advance(run) => self.advance(run, judge)?,
                Turn::Deepen(id) => {
                    judge.deepen_further(self.crew, id, &mut self.intervals)?;
                    judge.stopped(self.crew)?
                }
                Turn::Refute { fuel } => {
                    self.refute(&mut prover, fuel, judge)?;
                    judge.stopped(self.crew)?
                }
                Turn::Unfold { fuel } => {
                    let intervals = &mut self.intervals;
                    for id in Vec::from_iter(Unfolder::problems(intervals)) {
                        let found = unfolder.attempt(judge, self.crew, fuel, id, intervals)?;
                        judge.admit(self.crew, Vec::from_iter(found), id, intervals)?;
                    }
                    judge.stopped(self.crew)?
                }
            };
            let statuses: Vec<String> = self.intervals.asked().iter().map(status).collect();
            judge.governor.monitor.report(statuses.join(", "));
            if stopped.is_some() {
                return Ok(stopped);
            }
        }
        Ok(None)
    }

    /// Does one slice of a run, and narrows the intervals from both ends by what it shows.
    fn advance(
        &mut self,
        run: &mut SearchRun<'s>,
        judge: &Judge,
    ) -> Result<Option<StopReason>, Error> {
        let intervals = &mut self.intervals;
        let slice = run.next_slice(self.crew, self.rule_order, intervals, &judge.governor)?;
        if !slice.candidates.is_empty() {
            let started = Instant::now();
            judge.admit(self.crew, slice.candidates, run.problem, intervals)?;
            run.elapsed += self.crew.alone(|| started.elapsed())?;
        }
        Ok(slice.stopped)
    }

    /// Tries to prove that there is no bound, for all problems that have neither one nor such a
    /// proof. The prover is made for the first attempt, and only on the first worker.
    fn refute(
        &mut self,
        prover: &mut Option<Prover<'s>>,
        fuel: u64,
        judge: &Judge<'s>,
    ) -> Result<(), Error> {
        let all = self.intervals.all();
        let unknown = all.iter().filter(|interval| interval.wants_proof());
        let goals: Vec<LoopGoal> = unknown.map(|interval| interval.problem.goal()).collect();
        // The witness of any variant may show a loop for any other. The last variants block the
        // most, so their loops serve the most.
        let open = all.iter().rev().filter(|interval| interval.upper.is_none());
        let witnesses: Vec<&Counterexample> = open.flat_map(|interval| &interval.witness).collect();
        let inputs = self.rule_order.inputs;
        let proofs = self.crew.alone(|| {
            let prover = prover.get_or_insert_with(|| Prover::new(judge.rules, inputs));
            prover.attempt(&goals, &witnesses, fuel, &judge.governor)
        })?;
        for proof in &proofs {
            self.intervals.refute(proof);
        }
        Ok(())
    }

    /// Makes the witnesses small. Those beside a proof may have to be made deep first. The proof
    /// has answered their problems, so they get only a little time.
    pub fn improve_witnesses(
        &mut self,
        scheduler: &mut Scheduler<'s>,
        judge: &Judge,
        range: DepthRange,
    ) -> Result<(), Error> {
        let asked = self.intervals.asked_mut().iter_mut();
        let without_proof = asked.filter(|interval| interval.unbounded.is_none());
        judge.shrink(self.crew, without_proof.collect())?;

        let with_patience = |effort| judge.with_timeout(time_budget::patience(judge.rules, effort));
        let efforts = time_budget::efforts(range);
        for &effort in efforts {
            self.unroll_proofs(judge, time_budget::unrolling(judge.rules, range, effort))?;
            let hurried = with_patience(effort);
            while let Some(run) = scheduler.next_for_depth(&self.intervals) {
                if self.advance(run, &hurried)?.is_some() {
                    break;
                }
            }
        }
        let asked = self.intervals.asked_mut().iter_mut();
        let with_proof = asked.filter(|interval| interval.unbounded.is_some());
        with_patience(efforts.iter().sum()).shrink(self.crew, with_proof.collect())
    }

    /// Gives each problem that has a proof a witness of the target's depth, if the fuel is enough.
    fn unroll_proofs(&mut self, judge: &Judge, fuel: u64) -> Result<(), Error> {
        for interval in self.intervals.asked_mut() {
            let depth = interval.range.target;
            if interval.lower < depth
                && let Some(proof) = &interval.unbounded
            {
                let budget = &mut judge.governor.budget(fuel);
                let unroll = || judge.unroll(proof, interval.problem, depth, budget);
                if let Some(witness) = self.crew.alone(unroll)? {
                    interval.raise(witness);
                }
            }
        }
        Ok(())
    }
}

fn status(interval: &Interval) -> String {
    let reached = format!("{} at depth {}", interval.problem.variant, interval.lower);
    match interval.upper {
        Some(upper) => format!("{reached} of at most {}", upper.rank),
        None => reached,
    }
}
