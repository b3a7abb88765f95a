//! A *run*: one search through the skeletons of one variant, a slice at a time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::time_budget::{self, LONGEST_SLICE};
use crate::bounds::generator::{Generator, Pool, RuleOrder, SearchGoal, TaskLevel};
use crate::bounds::problems::{BoundOrigin, DepthRange, Intervals, ProblemId};
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::limits::{Governor, StopReason};
use crate::logic::{Rank, UNLIMITED, Variant};
use crate::workers::Crew;

/// After a slice, a worker shares this many of its deepest candidates.
const SHARED_CANDIDATES: usize = 4;

/// It gets its tasks in its first slice, and is finished once it has reached the target, or no
/// task can give a longer spine. Its public fields are the same on all workers.
pub(super) struct SearchRun<'s> {
    /// The problem that it serves.
    pub problem: ProblemId,
    /// The variant whose skeletons it tries.
    pub variant: Variant,
    pub goal: SearchGoal,
    /// These two say how finely its work is cut up. No bound depends on that.
    pub first_level: TaskLevel,
    pub longest_slice: Duration,
    pub elapsed: Duration,
    pub is_finished: bool,
    /// From the first slice on: the pool of this process, and the generator of this worker.
    started: Option<(Arc<Pool>, Generator<'s>)>,
}

/// What a worker tells the others after a slice.
#[derive(Clone, Serialize, Deserialize)]
struct SliceReport {
    /// The longest spine that is not refuted.
    reached: Rank,
    /// The longest spine that the unfinished tasks could give.
    potential: Rank,
    stopped: Option<StopReason>,
    elapsed: Duration,
}

/// What all workers together have found in a slice.
pub(super) struct Slice {
    pub candidates: Vec<Counterexample>,
    pub stopped: Option<StopReason>,
}

impl<'s> SearchRun<'s> {
    pub fn new(problem: ProblemId, variant: Variant, goal: SearchGoal) -> Self {
        SearchRun {
            problem,
            variant,
            goal,
            first_level: TaskLevel::FIRST,
            longest_slice: LONGEST_SLICE,
            elapsed: Duration::ZERO,
            is_finished: false,
            started: None,
        }
    }

    /// Looks for spines that are longer than its problem's witness, for one task at least, and
    /// records the upper bound that follows. All workers call it together.
    pub fn next_slice(
        &mut self,
        crew: &mut Crew,
        rule_order: &'s RuleOrder<'s>,
        intervals: &mut Intervals,
        governor: &Governor,
    ) -> Result<Slice, Error> {
        let began = Instant::now();
        let interval = &intervals[self.problem];
        let range = interval.range;
        // One worker starts alone, so that an easy problem always gets the same witness.
        let takes_part = self.started.is_some() || crew.is_first_in_process();
        let (pool, generator) = self.started.get_or_insert_with(|| {
            // The first rules of the spines are dealt out to the processes.
            let roots = rule_order.roots();
            let own_roots = roots.skip(crew.process()).step_by(crew.processes());
            let pool = crew.common(|| Pool::new(self.first_level, own_roots));
            (pool, Generator::new(rule_order, self.variant, self.goal))
        });
        pool.reach(interval.lower);
        if takes_part {
            let length = time_budget::slice(self.elapsed).min(self.longest_slice);
            generator.work(pool, range, Instant::now() + length, governor);
        }
        let candidates = crew.share(generator.take_candidates(SHARED_CANDIDATES))?;
        // After that exchange no task is running, so the pool holds all that are unfinished.
        let report = SliceReport::of_all(crew, pool, began, governor)?;
        pool.reach(report.reached);
        self.elapsed += report.elapsed;
        self.is_finished =
            report.reached >= range.target || report.potential <= report.reached.max(range.floor);
        // The runs of an open problem look only for some kinds of witness, so they prove no bound.
        if !interval.problem.is_open()
            && let Some(upper) = report.upper_bound(range)
        {
            intervals.limit_by_search(self.problem, upper, BoundOrigin::Search);
        }
        Ok(Slice {
            candidates: candidates.into_iter().flatten().collect(),
            stopped: report.stopped,
        })
    }

    /// The fuel that it has used in this process.
    #[cfg(feature = "self-check")]
    pub fn spent(&self) -> u64 {
        self.started.as_ref().map_or(0, |(pool, _)| pool.spent())
    }
}

impl SliceReport {
    /// Of all workers together, by the clock of the first. No task may be running.
    fn of_all(
        crew: &mut Crew,
        pool: &Pool,
        began: Instant,
        governor: &Governor,
    ) -> Result<SliceReport, Error> {
        let potential = if crew.is_first_in_process() {
            pool.potential()
        } else {
            0
        };
        let mut reports = crew.share(SliceReport {
            reached: pool.reached(),
            potential,
            stopped: governor.poll(),
            elapsed: began.elapsed(),
        })?;
        let mut all = reports.remove(0);
        for other in reports {
            all.reached = all.reached.max(other.reached);
            all.potential = all.potential.max(other.potential);
            all.stopped = all.stopped.or(other.stopped);
        }
        Ok(all)
    }

    /// No longer spine is realised. A limit leaves tasks unfinished, so it never lowers this.
    /// Nothing is known beyond the target, where spines are not extended, nor below the floor,
    /// where they are dropped unseen.
    fn upper_bound(&self, range: DepthRange) -> Option<Rank> {
        let is_limited = self.reached < range.target && self.potential < UNLIMITED;
        is_limited.then_some(self.reached.max(self.potential).max(range.floor))
    }
}
