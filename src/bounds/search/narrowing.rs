//! Runs the searches of several variants side by side, on all workers, and keeps what is proved.
//!
//! Work goes in slices. After each, the workers share what they found, so all of them hold the
//! same intervals and take the same next step.

use std::sync::Arc;
use std::time::Instant;

use super::refuter::Refuter;
use super::run::{SearchRun, Slice};
use super::scheduler::{Scheduler, Turn};
use crate::analysis::UNLIMITED;
use crate::bounds::generator::RuleOrder;
use crate::bounds::problems::{DepthRange, Ground, Interval, Intervals, Problem, ProblemId};
use crate::bounds::time_budget::TimeBudget;
use crate::bounds::unfolding::Unfolder;
use crate::bounds::witness::{Judge, candidates, shrink, unroll};
use crate::error::Error;
use crate::evidence::Certificate;
use crate::limits::{Governor, StopReason};
use crate::workers::Crew;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    /// The search ends once the verdicts are known.
    Verdicts,
    /// It goes on to make the witnesses deep and small.
    Witnesses,
}

pub(crate) struct SearchOutcome {
    pub intervals: Intervals,
    /// The limit that ended the search, if one did.
    pub stopped: Option<StopReason>,
}

/// What all workers are given. It does not change.
pub(crate) struct Search<'s> {
    pub rule_order: &'s RuleOrder<'s>,
    pub problems: &'s [Problem],
    pub range: DepthRange,
    pub detail: Detail,
    pub known: &'s [Certificate],
    pub governor: &'s Arc<Governor>,
}

impl<'s> Search<'s> {
    pub fn run(&self, crew: &mut Crew) -> Result<SearchOutcome, Error> {
        let mut intervals = Intervals::new(self.problems);
        self.limit_by_dependencies(&mut intervals);
        for proof in self.known {
            intervals.refute(proof);
        }
        let budget = TimeBudget::new(self.rule_order.rules);
        let mut scheduler = Scheduler::new(&intervals, self.range, budget);
        let stopped = self.narrow(crew, &mut scheduler, &mut intervals)?;
        if self.detail == Detail::Witnesses {
            let asked = intervals.asked_mut().iter_mut();
            let without_proof = asked.filter(|interval| interval.unbounded.is_none());
            shrink::shrink(&self.judge(), crew, without_proof.collect(), self.range)?;
            self.improve_beside_proofs(crew, &mut scheduler, &mut intervals)?;
        }
        Ok(SearchOutcome { intervals, stopped })
    }

    /// No derivation of any variant is deeper than the longest chain of rules.
    pub fn limit_by_dependencies(&self, intervals: &mut Intervals) {
        let longest_chain = self.rule_order.longest_chain();
        if longest_chain < UNLIMITED {
            for interval in intervals.all_mut() {
                interval.limit(longest_chain, Ground::Dependencies);
            }
        }
    }

    /// Takes turns until none is left, or a limit is reached.
    fn narrow(
        &self,
        crew: &mut Crew,
        scheduler: &mut Scheduler<'s>,
        intervals: &mut Intervals,
    ) -> Result<Option<StopReason>, Error> {
        let mut refuter = Refuter::new(self.rule_order.rules, self.governor);
        let mut unfolder = Unfolder::default();
        while let Some(turn) = scheduler.next_turn(intervals) {
            let stopped = match turn {
                Turn::Advance(run) => self.advance(crew, run, intervals, self.governor)?,
                Turn::Deepen(id) => {
                    candidates::deepen_further(&self.judge(), crew, id, intervals, self.range)?;
                    self.stopped(crew)?
                }
                Turn::Refute { fuel } => {
                    refuter.attempt(crew, fuel, intervals)?;
                    self.stopped(crew)?
                }
                Turn::Unfold { fuel } => {
                    unfolder.attempt(&self.judge(), crew, fuel, intervals, self.range)?;
                    self.stopped(crew)?
                }
            };
            self.report(intervals);
            if stopped.is_some() {
                return Ok(stopped);
            }
        }
        Ok(None)
    }

    /// The limit that some worker has reached.
    fn stopped(&self, crew: &mut Crew) -> Result<Option<StopReason>, Error> {
        let stops = crew.share(self.governor.poll())?;
        Ok(stops.into_iter().flatten().next())
    }

    /// A proof has answered these problems, so their witnesses get only a little time.
    fn improve_beside_proofs(
        &self,
        crew: &mut Crew,
        scheduler: &mut Scheduler<'s>,
        intervals: &mut Intervals,
    ) -> Result<(), Error> {
        let with_patience = |effort: u32| {
            let patience = TimeBudget::patience(self.rule_order.rules, effort);
            self.governor.with_timeout(patience)
        };
        for &effort in TimeBudget::efforts(self.range) {
            self.unroll_proofs(crew, intervals, effort)?;
            let governor = with_patience(effort);
            while let Some(run) = scheduler.next_for_depth(intervals) {
                if self.advance(crew, run, intervals, &governor)?.is_some() {
                    break;
                }
            }
        }
        let effort = TimeBudget::efforts(self.range).iter().sum();
        let judge = Judge {
            governor: &with_patience(effort),
            ..self.judge()
        };
        let asked = intervals.asked_mut().iter_mut();
        let with_proof = asked.filter(|interval| interval.unbounded.is_some());
        shrink::shrink(&judge, crew, with_proof.collect(), self.range)
    }

    /// Gives each problem that has a proof a witness of the target's depth, if that is cheap.
    fn unroll_proofs(
        &self,
        crew: &mut Crew,
        intervals: &mut Intervals,
        effort: u32,
    ) -> Result<(), Error> {
        let RuleOrder { rules, horizon, .. } = self.rule_order;
        let depth = self.range.target;
        let fuel = TimeBudget::unrolling(rules, self.range, effort);
        for interval in intervals.asked_mut() {
            if interval.lower < depth
                && let Some(proof) = &interval.unbounded
            {
                let mut budget = self.governor.budget(fuel);
                let problem = interval.problem;
                let deep =
                    crew.alone(|| unroll(rules, horizon, proof, problem, depth, &mut budget))?;
                if let Some(witness) = deep {
                    interval.raise(witness);
                }
            }
        }
        Ok(())
    }

    /// Runs one slice of a run, and narrows the intervals from both ends by what it shows.
    fn advance(
        &self,
        crew: &mut Crew,
        run: &mut SearchRun<'s>,
        intervals: &mut Intervals,
        governor: &Arc<Governor>,
    ) -> Result<Option<StopReason>, Error> {
        let id = run.problem;
        let slice = run.run_slice(
            crew,
            self.rule_order,
            intervals[id].lower,
            self.range,
            governor,
        )?;
        self.limit_by_slice(&slice, id, intervals);
        if !slice.candidates.is_empty() {
            let started = Instant::now();
            let judge = Judge {
                governor,
                ..self.judge()
            };
            candidates::admit(&judge, crew, slice.candidates, id, intervals, self.range)?;
            run.elapsed += crew.alone(|| started.elapsed())?;
        }
        Ok(slice.stopped)
    }

    /// The runs of an open problem look only for some kinds of witness, so they prove no bound.
    pub fn limit_by_slice(&self, slice: &Slice, id: ProblemId, intervals: &mut Intervals) {
        if !intervals[id].problem.is_open()
            && let Some(upper) = slice.upper_bound(self.range)
        {
            intervals.limit_by_search(id, upper);
        }
    }

    pub fn judge(&self) -> Judge<'s> {
        Judge {
            rules: self.rule_order.rules,
            horizon: &self.rule_order.horizon,
            governor: self.governor,
        }
    }

    fn report(&self, intervals: &Intervals) {
        let statuses: Vec<String> = intervals.asked().iter().map(status).collect();
        self.governor.monitor.report(statuses.join(", "));
    }
}

fn status(interval: &Interval) -> String {
    let reached = format!("{} at depth {}", interval.problem.variant, interval.lower);
    match interval.upper {
        Some(upper) => format!("{reached} of at most {}", upper.rank),
        None => reached,
    }
}
