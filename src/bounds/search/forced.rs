//! For the tests: each route to an upper bound on its own, with fuel in place of the clock.
//!
//! A search starts some routes only after it has run for a while, which it never does on rules
//! that are small enough for the paper's exhaustive procedure.

use std::sync::Arc;
use std::time::Duration;

use super::question::SearchOutcome;
use super::run::SearchRun;
use super::unfolder::Unfolder;
use crate::analysis::Heights;
use crate::bounds::generator::{RuleOrder, SearchGoal, TaskLevel};
use crate::bounds::problems::{DepthRange, Interval, Intervals, Problem, ProblemId};
use crate::bounds::witness::Judge;
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::limits::Governor;
use crate::logic::{Inputs, RuleSet, Variant, reachable_rules};
use crate::workers::{Crew, Site};

/// A way to an upper bound. `docs/internals/search.md` lists them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// The longest chain of rules, by piece-unifiers.
    Dependencies,
    /// The same by shared predicates, as when piece-unifiers cost too much.
    Predicates,
    /// The search that completes each spine.
    Skeletons,
    /// The search that counts a spine unless it is quickly refuted.
    Spines,
    /// The levels of summaries.
    Unfolding,
}

/// A search that takes one route, on one worker, and looks for no proof of unboundedness.
#[derive(Clone, Copy, Debug)]
pub struct Forced {
    /// The only route that is taken.
    pub route: Route,
    /// The variant that it is taken for. For another than the one asked, the bound is carried.
    pub variant: Variant,
    /// After so much it stops, as at a limit.
    pub fuel: u64,
    /// Tasks start with next to no fuel, so that small rules are split as hard ones are.
    pub starved: bool,
}

impl Forced {
    pub(crate) fn answer(
        self,
        rules: &RuleSet,
        inputs: &Inputs,
        asked: Problem,
        range: DepthRange,
        governor: &Arc<Governor>,
    ) -> Result<SearchOutcome, Error> {
        let rules = &*reachable_rules(rules, inputs);
        let heights = match self.route {
            Route::Predicates => Heights::within(rules, &mut governor.budget(0)),
            _ => Heights::new(rules, governor),
        };
        let rule_order = &RuleOrder::new(rules, inputs, heights);
        let judge = &Judge {
            rules,
            horizon: &rule_order.horizon,
            governor: governor.clone(),
        };
        let mut intervals = Intervals::new(&[asked], range);
        let is_own = |&id: &ProblemId| intervals[id].problem == Problem::for_all(self.variant);
        // A search has no interval for a variant whose bounds do not carry to the one asked.
        let own = intervals.ids().find(is_own);
        if let Some(id) = own {
            let narrow = |crew: &mut Crew| self.narrow(crew, rule_order, judge, id, &mut intervals);
            Site::local(1, governor).run(narrow, |_| Ok(()))?;
        }
        Ok(SearchOutcome {
            intervals,
            stopped: None,
        })
    }

    fn narrow(
        self,
        crew: &mut Crew,
        rule_order: &RuleOrder,
        judge: &Judge,
        id: ProblemId,
        intervals: &mut Intervals,
    ) -> Result<(), Error> {
        let goal = match self.route {
            Route::Dependencies | Route::Predicates => {
                intervals.limit_by_dependencies(rule_order.longest_chain());
                return Ok(());
            }
            Route::Unfolding => return self.unfold(crew, rule_order.inputs, judge, id, intervals),
            Route::Skeletons => SearchGoal::Exact,
            Route::Spines => SearchGoal::Spines,
        };
        let mut run = SearchRun::new(id, self.variant, goal);
        run.longest_slice = Duration::ZERO;
        if self.starved {
            run.first_level = TaskLevel::POOREST;
        }
        while !run.is_finished && run.spent() < self.fuel {
            let slice = run.next_slice(crew, rule_order, intervals, &judge.governor)?;
            for candidate in slice.candidates {
                self.raise(judge, candidate, &mut intervals[id]);
            }
        }
        Ok(())
    }

    /// In attempts with twice the fuel each, as the levels must be the same after a halt.
    fn unfold(
        self,
        crew: &mut Crew,
        inputs: &Inputs,
        judge: &Judge,
        id: ProblemId,
        intervals: &mut Intervals,
    ) -> Result<(), Error> {
        let mut unfolder = Unfolder::new(inputs);
        let mut fuel = if self.starved { 1 } else { self.fuel };
        while fuel <= self.fuel && Unfolder::problems(intervals).any(|one| one == id) {
            if let Some(candidate) = unfolder.attempt(judge, crew, fuel, id, intervals)? {
                self.raise(judge, candidate, &mut intervals[id]);
            }
            fuel *= 2;
        }
        Ok(())
    }

    /// Replays the candidate. It is not deepened, as that goes by the clock.
    fn raise(self, judge: &Judge, candidate: Counterexample, interval: &mut Interval) {
        let budget = &mut judge.governor.unmetered();
        if candidate.depth > interval.lower && judge.replays(&candidate, self.variant, budget) {
            interval.raise(candidate);
        }
    }
}
