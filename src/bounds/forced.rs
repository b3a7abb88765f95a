//! For the tests: each route to an upper bound on its own, with fuel in place of the clock.
//!
//! A search starts some routes only after it has run for a while, which it never does on rules
//! that are small enough for the paper's exhaustive procedure.

use std::sync::Arc;
use std::time::Duration;

use super::bound::{Bound, describe_all};
use super::check::{Check, conclude};
use super::generator::{Patience, RuleOrder, SearchGoal};
use super::problems::{DepthRange, Intervals, Problem, ProblemId};
use super::search::{Detail, Pace, Search, SearchRun};
use super::unfolding::Unfolder;
use crate::analysis::Heights;
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::knowledge::KnowledgeBase;
use crate::limits::{Governor, Limits, Monitor};
use crate::logic::Variant;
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
    /// Like [`check`](crate::check), or with `exists` like [`check_exists`](crate::check_exists).
    pub fn check(
        self,
        kb: &KnowledgeBase,
        variant: Variant,
        exists: bool,
        k: u64,
    ) -> Result<Check, Error> {
        let asked = Problem { variant, exists };
        let intervals = self.run(kb, asked.reduced(), DepthRange::just_above(k))?;
        conclude(kb, k, asked, &intervals.asked()[0], None, &unlimited())
    }

    /// Like [`bound`](crate::bound), for one variant.
    pub fn bound(self, kb: &KnowledgeBase, variant: Variant, max_k: u64) -> Result<Bound, Error> {
        let range = DepthRange::up_to_just_above(max_k);
        let intervals = self.run(kb, Problem::for_all(variant), range)?;
        Ok(describe_all(kb, intervals.asked(), range, None, &unlimited())?.remove(0))
    }

    fn run(
        self,
        kb: &KnowledgeBase,
        asked: Problem,
        range: DepthRange,
    ) -> Result<Intervals, Error> {
        let governor = &unlimited();
        let heights = match self.route {
            Route::Predicates => Heights::within(&kb.statements.rules, &mut governor.budget(0)),
            _ => Heights::new(&kb.statements.rules, governor),
        };
        let search = Search {
            rule_order: &RuleOrder::new(&kb.statements.rules, heights),
            problems: &[asked],
            range,
            detail: Detail::Verdicts,
            known: &[],
            governor,
        };
        let site = Site::local(1, governor);
        let (intervals, _) = site.run(|crew| self.narrow(&search, crew), |_| Ok(()))?;
        Ok(intervals)
    }

    fn narrow(self, search: &Search, crew: &mut Crew) -> Result<Intervals, Error> {
        let mut intervals = Intervals::new(search.problems);
        let is_own = |&id: &ProblemId| intervals[id].problem == Problem::for_all(self.variant);
        // A search has no interval for a variant whose bounds do not carry to the one asked.
        let Some(id) = intervals.ids().find(is_own) else {
            return Ok(intervals);
        };
        match self.route {
            Route::Dependencies | Route::Predicates => search.limit_by_dependencies(&mut intervals),
            Route::Skeletons => {
                self.advance_run(search, crew, SearchGoal::Exact, id, &mut intervals)?
            }
            Route::Spines => {
                self.advance_run(search, crew, SearchGoal::Spines, id, &mut intervals)?
            }
            Route::Unfolding => self.unfold(search, crew, id, &mut intervals)?,
        }
        Ok(intervals)
    }

    fn advance_run(
        self,
        search: &Search,
        crew: &mut Crew,
        goal: SearchGoal,
        id: ProblemId,
        intervals: &mut Intervals,
    ) -> Result<(), Error> {
        let Search {
            rule_order,
            range,
            governor,
            ..
        } = *search;
        let mut run = SearchRun::new(id, self.variant, goal);
        run.pace = Pace {
            first_level: if self.starved {
                Patience::POOREST
            } else {
                Patience::FIRST
            },
            longest_slice: Duration::ZERO,
        };
        while !run.is_finished && run.spent() < self.fuel {
            let slice = run.run_slice(crew, rule_order, intervals[id].lower, range, governor)?;
            search.limit_by_slice(&slice, id, intervals);
            self.raise(search, slice.candidates, id, intervals);
        }
        Ok(())
    }

    /// In attempts with twice the fuel each, as the levels must be the same after a halt.
    fn unfold(
        self,
        search: &Search,
        crew: &mut Crew,
        id: ProblemId,
        intervals: &mut Intervals,
    ) -> Result<(), Error> {
        let mut unfolder = Unfolder::default();
        let mut fuel = if self.starved { 1 } else { self.fuel };
        while fuel <= self.fuel && Unfolder::problems(intervals, search.range).any(|one| one == id)
        {
            let found = unfolder.limit(&search.judge(), crew, fuel, id, intervals, search.range)?;
            self.raise(search, found, id, intervals);
            fuel *= 2;
        }
        Ok(())
    }

    /// Replays the candidates. They are not deepened, as that goes by the clock.
    fn raise(
        self,
        search: &Search,
        candidates: impl IntoIterator<Item = Counterexample>,
        id: ProblemId,
        intervals: &mut Intervals,
    ) {
        let judge = search.judge();
        for candidate in candidates {
            let budget = &mut search.governor.unmetered();
            if candidate.depth > intervals[id].lower
                && let Some(witness) = judge.replayed(candidate, self.variant, budget)
            {
                intervals[id].raise(witness);
            }
        }
    }
}

fn unlimited() -> Arc<Governor> {
    Arc::new(Governor::new(&Limits::default(), &Monitor::default()))
}
