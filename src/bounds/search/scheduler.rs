//! Says what the workers do next.

use std::cmp::Reverse;
use std::time::Duration;

use super::run::SearchRun;
use super::time_budget::{self, FuelGrants};
use super::unfolder::Unfolder;
use crate::bounds::generator::SearchGoal;
use crate::bounds::problems::{Interval, Intervals, Problem, ProblemId, Relevance};
use crate::logic::{RuleSet, Variant};

pub(super) enum Turn<'t, 's> {
    /// Do one slice of this run.
    Advance(&'t mut SearchRun<'s>),
    /// Chase the facts of this problem's witness further.
    Deepen(ProblemId),
    /// Try to prove that there is no bound.
    Refute { fuel: u64 },
    /// Try to find a bound from the facts up.
    Unfold { fuel: u64 },
}

/// Owns the runs for as long as the search lasts. Each worker has one. It reads no clock, only
/// what the workers have shared, so all of them get the same turns.
pub(super) struct Scheduler<'s> {
    runs: Vec<SearchRun<'s>>,
    fuel: FuelGrants,
    /// No witness has been deepened since the last attempt at a proof.
    has_just_refuted: bool,
}

impl<'s> Scheduler<'s> {
    pub fn new(intervals: &Intervals, rules: &RuleSet) -> Self {
        let mut runs: Vec<SearchRun> = intervals
            .ids()
            .flat_map(|id| runs_for(id, intervals[id].problem))
            .collect();
        // Witnesses carry from the restricted and the breadth-first variants, so those start.
        runs.sort_by_key(|run| {
            (
                run.goal != SearchGoal::Exact,
                !run.variant.is_breadth_first(),
                Reverse(run.variant.applicability()),
            )
        });
        Scheduler {
            runs,
            fuel: FuelGrants::new(rules),
            has_just_refuted: false,
        }
    }

    /// A proof or an unfolding if one is due, or else the run that has had the least time. `None`
    /// once no turn can change a verdict.
    pub fn next_turn(&mut self, intervals: &Intervals) -> Option<Turn<'_, 's>> {
        let elapsed: Duration = self.runs.iter().map(|run| run.elapsed).sum();
        let wants_proof = intervals.all().iter().any(Interval::wants_proof);

        // Each round of deepening costs many times the last, and a proof would save them all.
        let is_cut_off = |&id: &ProblemId| intervals[id].may_go_deeper && intervals.is_pending(id);
        if let Some(id) = intervals.ids().find(is_cut_off) {
            self.has_just_refuted = wants_proof && !self.has_just_refuted;
            return Some(if self.has_just_refuted {
                let fuel = self.fuel.grant_proof_now();
                Turn::Refute { fuel }
            } else {
                Turn::Deepen(id)
            });
        }

        let is_needed = |run: &SearchRun| intervals.is_pending(run.problem);
        let run = least_charged(&mut self.runs, intervals, is_needed);
        if wants_proof {
            let first = &intervals.asked()[0];
            if first.range.is_one_depth() && first.is_settled() {
                self.fuel.lower_interest_in_proofs();
            }
            let granted = match run {
                Some(_) => self.fuel.grant_proof_between_slices(elapsed),
                None => self.fuel.grant_proof_after_runs(),
            };
            if let Some(fuel) = granted {
                return Some(Turn::Refute { fuel });
            }
        }
        if Unfolder::problems(intervals).next().is_some()
            && let Some(fuel) = self.fuel.grant_unfolding(elapsed)
        {
            return Some(Turn::Unfold { fuel });
        }
        run.map(Turn::Advance)
    }

    /// A run that may find a deeper witness for a problem that has no bound.
    pub fn next_for_depth(&mut self, intervals: &Intervals) -> Option<&mut SearchRun<'s>> {
        least_charged(&mut self.runs, intervals, |run| {
            let interval = &intervals[run.problem];
            let is_wanted = interval.relevance == Relevance::Asked && interval.unbounded.is_some();
            is_wanted && run.goal != SearchGoal::Spines && !interval.is_settled()
        })
    }
}

fn least_charged<'t, 's>(
    runs: &'t mut [SearchRun<'s>],
    intervals: &Intervals,
    is_needed: impl Fn(&SearchRun) -> bool,
) -> Option<&'t mut SearchRun<'s>> {
    let unfinished = runs.iter_mut().filter(|run| !run.is_finished);
    let needed = unfinished.filter(|run| is_needed(run));
    needed.min_by_key(|run| {
        time_budget::charge(run.goal, intervals[run.problem].relevance, run.elapsed)
    })
}

fn runs_for<'s>(id: ProblemId, problem: Problem) -> Vec<SearchRun<'s>> {
    if problem.is_about_all_equivalent() {
        vec![
            SearchRun::new(id, Variant::BfR, SearchGoal::Outgrowing),
            SearchRun::new(id, Variant::R, SearchGoal::Equivalent(problem.variant)),
        ]
    } else if problem.is_open() {
        vec![SearchRun::new(id, Variant::BfR, SearchGoal::Outgrowing)]
    } else {
        vec![
            SearchRun::new(id, problem.variant, SearchGoal::Exact),
            SearchRun::new(id, problem.variant, SearchGoal::Spines),
        ]
    }
}
