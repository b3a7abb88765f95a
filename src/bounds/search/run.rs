//! One search through the skeletons of one variant, a slice at a time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::analysis::UNLIMITED;
use crate::bounds::generator::{Generator, Patience, Pool, RuleOrder, SearchGoal};
use crate::bounds::problems::{DepthRange, ProblemId};
use crate::bounds::time_budget::{LONGEST_SLICE, TimeBudget};
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::limits::{Governor, StopReason};
use crate::logic::{Rank, Variant};
use crate::workers::Crew;

/// After a slice, a worker shares this many of its deepest candidates.
const SHARED_CANDIDATES: usize = 4;

/// It gets its tasks in its first slice, and is finished once it has reached the target, or no
/// task can give a longer spine. Its public fields are the same on all workers.
pub(crate) struct SearchRun<'s> {
    /// The problem that it serves.
    pub problem: ProblemId,
    /// The variant whose skeletons it tries.
    pub variant: Variant,
    pub goal: SearchGoal,
    pub pace: Pace,
    pub elapsed: Duration,
    pub is_finished: bool,
    running: Option<Running<'s>>,
}

/// How finely its work is cut up. No bound depends on that.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    pub first_level: Patience,
    /// A slice has one task at least.
    pub longest_slice: Duration,
}

struct Running<'s> {
    /// Of this process.
    pool: Arc<Pool>,
    /// Of this worker.
    generator: Generator<'s>,
}

/// What a worker tells the others after a slice.
#[derive(Clone, Serialize, Deserialize)]
struct SliceReport {
    reached: Rank,
    potential: Rank,
    stopped: Option<StopReason>,
    elapsed: Duration,
}

/// Where a run stands after a slice, on all workers together.
pub(crate) struct Slice {
    pub candidates: Vec<Counterexample>,
    pub stopped: Option<StopReason>,
    /// The longest spine that is not refuted.
    reached: Rank,
    /// The longest spine that the unfinished tasks could give.
    potential: Rank,
    /// By the first worker's clock.
    elapsed: Duration,
}

impl<'s> SearchRun<'s> {
    pub fn new(problem: ProblemId, variant: Variant, goal: SearchGoal) -> Self {
        SearchRun {
            problem,
            variant,
            goal,
            pace: Pace {
                first_level: Patience::FIRST,
                longest_slice: LONGEST_SLICE,
            },
            elapsed: Duration::ZERO,
            is_finished: false,
            running: None,
        }
    }

    /// Looks for spines longer than `lower`, the depth that a witness already shows. All workers
    /// call it together.
    pub fn run_slice(
        &mut self,
        crew: &mut Crew,
        rule_order: &'s RuleOrder<'s>,
        lower: Rank,
        range: DepthRange,
        governor: &Governor,
    ) -> Result<Slice, Error> {
        let started = Instant::now();
        // One worker starts alone, so that an easy problem always gets the same witness.
        let takes_part = self.running.is_some() || crew.is_first_in_process();
        let start = || {
            Running::start(
                crew,
                rule_order,
                self.variant,
                self.goal,
                self.pace.first_level,
            )
        };
        let running = self.running.get_or_insert_with(start);
        running.pool.reach(lower);
        if takes_part {
            let until =
                Instant::now() + TimeBudget::slice(self.elapsed).min(self.pace.longest_slice);
            running
                .generator
                .work(&running.pool, range, until, governor);
        }
        let slice = running.share(crew, started, governor)?;
        self.account(&slice, range);
        Ok(slice)
    }

    /// The fuel that it has used in this process.
    #[cfg(feature = "self-check")]
    pub fn spent(&self) -> u64 {
        let running = self.running.as_ref();
        running.map_or(0, |running| running.pool.spent())
    }

    fn account(&mut self, slice: &Slice, range: DepthRange) {
        self.elapsed += slice.elapsed;
        self.is_finished =
            slice.reached >= range.target || slice.potential <= slice.reached.max(range.floor);
    }
}

impl<'s> Running<'s> {
    /// The first rules of the spines are dealt out to the processes.
    fn start(
        crew: &mut Crew,
        rule_order: &'s RuleOrder<'s>,
        variant: Variant,
        goal: SearchGoal,
        level: Patience,
    ) -> Self {
        let own_roots = rule_order
            .roots()
            .skip(crew.process())
            .step_by(crew.processes());
        Running {
            pool: crew.common(|| Pool::new(level, own_roots)),
            generator: Generator::new(rule_order, variant, goal),
        }
    }

    /// Tells the other workers what this one has found, and learns what they have.
    fn share(
        &mut self,
        crew: &mut Crew,
        started: Instant,
        governor: &Governor,
    ) -> Result<Slice, Error> {
        let own = self.generator.take_candidates(SHARED_CANDIDATES);
        let candidates = crew.share(own)?.into_iter().flatten().collect();
        // After that exchange no task is running, so the pool holds all that are unfinished.
        let potential = if crew.is_first_in_process() {
            self.pool.potential()
        } else {
            0
        };
        let reports = crew.share(SliceReport {
            reached: self.pool.reached(),
            potential,
            stopped: governor.poll(),
            elapsed: started.elapsed(),
        })?;
        let slice = Slice {
            candidates,
            stopped: reports.iter().find_map(|report| report.stopped),
            reached: reports
                .iter()
                .map(|report| report.reached)
                .max()
                .unwrap_or(0),
            potential: reports
                .iter()
                .map(|report| report.potential)
                .max()
                .unwrap_or(0),
            elapsed: reports[0].elapsed,
        };
        self.pool.reach(slice.reached);
        Ok(slice)
    }
}

impl Slice {
    /// No longer spine is realised. A limit leaves tasks unfinished, so it never lowers this.
    /// Nothing is known beyond the target, where spines are not extended, nor below the floor,
    /// where they are dropped unseen.
    pub fn upper_bound(&self, range: DepthRange) -> Option<Rank> {
        let is_limited = self.reached < range.target && self.potential < UNLIMITED;
        is_limited.then_some(self.reached.max(self.potential).max(range.floor))
    }
}
