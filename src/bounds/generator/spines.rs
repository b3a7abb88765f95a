//! Grows spines depth first, and completes each that would be a record.
//!
//! A spine that cannot be completed has no extension that can, so it is pruned with all of them.
//! Running out of fuel prunes nothing: what was not finished goes back to the pool.

use std::time::{Duration, Instant};

use super::completion::{Completer, Completion};
use super::decisions::Decisions;
use super::goal::SearchGoal;
use super::pool::{NextTask, Pool, TaskLevel, TaskRemainder};
use super::rule_order::RuleOrder;
use super::skeleton::{Skeleton, SkeletonMark};
use super::task::{ExtensionCursor, SpineStep, Task};
use super::timed::TimedChase;
use crate::bounds::problems::DepthRange;
use crate::derivation::{Counterexample, Prefix};
use crate::limits::{Budget, Governor, Halt};
use crate::logic::{Rank, Variant};

/// A task may use the fuel of this many steps.
const STEPS_PER_TASK: u64 = 16;
/// Completing a record may use the fuel of this many.
const STEPS_PER_RECORD: u64 = 4;
/// This many completions that are only for pruning may use the fuel of one.
const PRUNINGS_PER_STEP: u64 = 4;
/// What each attempt and each new node costs the task, so that none is free.
const OVERHEAD_FUEL: u64 = 8;
/// Longer spines are completed only now and then, and their tasks are not split.
const LONG: usize = 64;
/// How long to wait for other workers to give tasks back.
const IDLE: Duration = Duration::from_micros(100);

/// One worker's part of one search run. Only the candidates are of use from one task to the next.
pub(crate) struct Generator<'r> {
    rule_order: &'r RuleOrder<'r>,
    goal: SearchGoal,
    /// The spine that is being looked at. It has side nodes only during a completion.
    skeleton: Skeleton<'r>,
    /// The same spine, as a task holds it.
    path: Vec<SpineStep>,
    empty: SkeletonMark,
    /// Follows the spine as it grows, and is rebuilt when a new node changes earlier atoms.
    timed: TimedChase<'r>,
    build: BuildId,
    completer: Completer<'r>,
    /// Realised skeletons, each deeper than the one before.
    candidates: Vec<Counterexample>,
}

/// Counts how often the timed chase was started anew. A prefix is good only in its own build.
#[derive(Clone, Copy, PartialEq, Eq)]
struct BuildId(u64);

/// A spine whose extensions are being gone through.
struct SpineFrame {
    cursor: ExtensionCursor,
    mark: SkeletonMark,
    chased: ChasedPrefix,
    /// It would be a record, but has not been completed.
    is_unjudged: bool,
}

/// How far the timed chase has followed a spine.
#[derive(Clone, Copy)]
enum ChasedPrefix {
    NotAtAll,
    /// It stands just before the last rank. Only a frame that has just been entered says so.
    UpToLastRank,
    /// The last rank is complete in this prefix.
    Wholly {
        prefix: Prefix,
        build: BuildId,
    },
}

/// When a spine that would be a record is completed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Judging {
    AtOnce,
    /// When its frame is left, if it is long and no extension has been a record by then.
    MayWait,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Refutation {
    NotRefuted,
    /// It has no completion.
    Refuted,
}

/// The work on one task, from taking it to giving it back.
struct ActiveTask<'a> {
    pool: &'a Pool,
    range: DepthRange,
    governor: &'a Governor,
    level: TaskLevel,
    spent: u64,
    /// What is put off to the next level.
    parts: Vec<Task>,
}

impl<'r> Generator<'r> {
    pub fn new(rule_order: &'r RuleOrder<'r>, variant: Variant, goal: SearchGoal) -> Self {
        let skeleton = Skeleton::new(rule_order.rules, &rule_order.earliest);
        Generator {
            rule_order,
            goal,
            empty: skeleton.mark(),
            skeleton,
            path: Vec::new(),
            timed: TimedChase::new(rule_order.rules, &rule_order.horizon, variant),
            build: BuildId(0),
            completer: Completer::new(rule_order, variant),
            candidates: Vec::new(),
        }
    }

    /// Works on the pool's tasks until `until`, and finishes the one that it is on.
    pub fn work(&mut self, pool: &Pool, range: DepthRange, until: Instant, governor: &Governor) {
        while pool.reached() < range.target && governor.poll().is_none() {
            match pool.take(range.floor.max(pool.reached())) {
                NextTask::Finished => break,
                NextTask::Wait => std::thread::sleep(IDLE),
                NextTask::Task(level, task) => {
                    let mut active = ActiveTask {
                        pool,
                        range,
                        governor,
                        level,
                        spent: 0,
                        parts: Vec::new(),
                    };
                    let remainder = match self.explore(&task, &mut active) {
                        Ok(()) => TaskRemainder::Parts(active.parts),
                        Err(Halt) => TaskRemainder::Whole,
                    };
                    pool.give_back(level, task, active.spent, remainder);
                }
            }
            if Instant::now() >= until {
                break;
            }
        }
    }

    /// The deepest candidates since the last call. The others are forgotten.
    pub fn take_candidates(&mut self, most: usize) -> Vec<Counterexample> {
        let shallower = self.candidates.len().saturating_sub(most);
        let deepest = self.candidates.split_off(shallower);
        self.candidates.clear();
        deepest
    }

    /// Goes through the spines of a task, depth first. Halts if nothing of it can be called done.
    fn explore(&mut self, task: &Task, active: &mut ActiveTask) -> Result<(), Halt> {
        let Some(root) = self.begin(task, active)? else {
            return Ok(());
        };
        let mut frames = vec![root];
        while let Some(mut frame) = frames.pop() {
            self.return_to(&frame);
            if active.is_over() {
                frames.push(frame);
                return self.suspend(&frames, active);
            }
            let Some((step, rest)) = self.next_extension(frame.cursor, active) else {
                self.leave(&frame, active);
                continue;
            };
            if self.chase_last_rank(&mut frame, active).is_err() {
                self.suspend(&[frame], active)?;
                continue;
            }
            if !self.has_last_rank(step.head.into()) {
                frame.cursor = ExtensionCursor::after_head(step.head.into());
                frames.push(frame);
                continue;
            }
            frame.cursor = rest;
            let longer = self.descend(step, frame.mark, active);
            frames.push(frame);
            match longer {
                Ok(Some(longer)) => frames.push(longer),
                Ok(None) => {}
                Err(Halt) => self.put_off(active),
            }
        }
        Ok(())
    }

    /// Builds the task's own spine. `None` if that is pruned.
    fn begin(&mut self, task: &Task, active: &mut ActiveTask) -> Result<Option<SpineFrame>, Halt> {
        self.skeleton.undo(self.empty);
        self.path.clear();
        self.build.0 += 1;
        for &step in task.path() {
            // These atoms unified when the task was made.
            self.try_push(step);
        }
        if let Some(cursor) = task.resume {
            return Ok(Some(SpineFrame {
                cursor,
                mark: self.skeleton.mark(),
                chased: ChasedPrefix::NotAtAll,
                is_unjudged: false,
            }));
        }
        let open = active.attempt(active.task_fuel(), |budget| {
            self.timed.rebuild(&self.skeleton, budget)
        })?;
        if open.is_none() {
            return Ok(None);
        }
        self.enter(ChasedPrefix::UpToLastRank, Judging::AtOnce, active)
    }

    /// Adds a node to the spine, and says whether its link unifies.
    fn try_push(&mut self, step: SpineStep) -> bool {
        self.path.push(step);
        self.skeleton.try_extend_spine(step)
    }

    fn return_to(&mut self, frame: &SpineFrame) {
        self.skeleton.undo(frame.mark);
        self.path.truncate(self.skeleton.spine_length());
    }

    fn next_extension(
        &self,
        cursor: ExtensionCursor,
        active: &ActiveTask,
    ) -> Option<(SpineStep, ExtensionCursor)> {
        if self.path.len() >= active.range.target as usize {
            return None;
        }
        self.rule_order
            .next_extension(&self.path, cursor, active.floor())
    }

    /// Brings the timed chase to the end of the spine's last rank.
    fn chase_last_rank(
        &mut self,
        frame: &mut SpineFrame,
        active: &mut ActiveTask,
    ) -> Result<(), Halt> {
        match frame.chased {
            ChasedPrefix::Wholly { prefix, build } if build == self.build => {
                self.timed.derivation.truncate(prefix);
                return Ok(());
            }
            ChasedPrefix::Wholly { .. } | ChasedPrefix::NotAtAll => {
                self.build.0 += 1;
                active.attempt(active.task_fuel(), |budget| {
                    self.timed.rebuild(&self.skeleton, budget)
                })?;
            }
            ChasedPrefix::UpToLastRank => {}
        }
        let last = self.skeleton.last_of_spine();
        active.attempt(active.step_fuel(), |budget| {
            self.timed.advance(&self.skeleton, &[last], budget)
        })?;
        frame.chased = ChasedPrefix::Wholly {
            prefix: self.timed.derivation.prefix(),
            build: self.build,
        };
        Ok(())
    }

    /// Whether this head atom of the last node has that node's rank. If it came earlier, no
    /// extension can take it as its link.
    fn has_last_rank(&self, head: usize) -> bool {
        let last = self.skeleton.last_of_spine();
        let link = self.skeleton.head(last, head);
        self.timed.derivation.rank_of(&link) == Some(last.rank_on_spine())
    }

    /// Extends the spine, which was at `before`. `None` if the longer one is pruned.
    fn descend(
        &mut self,
        step: SpineStep,
        before: SkeletonMark,
        active: &mut ActiveTask,
    ) -> Result<Option<SpineFrame>, Halt> {
        active.spent += OVERHEAD_FUEL;
        if !self.try_push(step) {
            return Ok(None);
        }
        // If earlier atoms have changed, it takes a new chase. The completer's does that, and ours
        // stays good for the other extensions.
        let fuel = active.step_fuel();
        let (is_admitted, chased) = if self.skeleton.is_specialised(before) {
            let timed = &mut self.completer.timed;
            let open = active.attempt(fuel, |budget| timed.rebuild(&self.skeleton, budget))?;
            (open.is_some(), ChasedPrefix::NotAtAll)
        } else {
            let extend = |budget: &mut Budget| self.timed.try_extend(&self.skeleton, budget);
            (active.attempt(fuel, extend)?, ChasedPrefix::UpToLastRank)
        };
        if !is_admitted {
            return Ok(None);
        }
        self.enter(chased, Judging::MayWait, active)
    }

    /// A frame for a spine that the timed chase admits, unless it cannot be completed.
    fn enter(
        &mut self,
        chased: ChasedPrefix,
        judging: Judging,
        active: &mut ActiveTask,
    ) -> Result<Option<SpineFrame>, Halt> {
        let length = self.path.len();
        let reached = active.pool.reached() as usize;
        // A long spine waits, unless it is half as long again as the record, or at the target.
        let next_judged = (reached + reached / 2).min(active.range.target as usize);
        let is_unjudged =
            judging == Judging::MayWait && length > reached.max(LONG) && length < next_judged;

        let refutation = if length > reached && !is_unjudged {
            self.judge(active)?
        } else if (2..=LONG).contains(&length) && self.last_node_has_open_atom() {
            self.refute_quickly(active)
        } else {
            Refutation::NotRefuted
        };
        if refutation == Refutation::Refuted {
            return Ok(None);
        }
        Ok(Some(SpineFrame {
            cursor: ExtensionCursor::default(),
            mark: self.skeleton.mark(),
            chased,
            is_unjudged,
        }))
    }

    fn last_node_has_open_atom(&self) -> bool {
        let last = self.skeleton.last_of_spine();
        self.skeleton.open_sockets(last).next().is_some()
    }

    /// All extensions have been gone through, so a spine that has waited is judged now.
    fn leave(&mut self, frame: &SpineFrame, active: &mut ActiveTask) {
        if frame.is_unjudged && self.judge(active).is_err() {
            self.put_off(active);
        }
    }

    /// Completes the spine if it would be a record. This is where candidates come from.
    fn judge(&mut self, active: &mut ActiveTask) -> Result<Refutation, Halt> {
        let length = self.path.len() as Rank;
        if length <= active.pool.reached() {
            return Ok(Refutation::NotRefuted);
        }
        let seed = active.level.seed();
        let completion = active.attempt(STEPS_PER_RECORD * active.step_fuel(), |budget| {
            self.completer
                .complete(&mut self.skeleton, self.goal, seed, budget)
        });
        match completion {
            Ok(Completion::Impossible) => return Ok(Refutation::Refuted),
            Ok(Completion::Declined) => return Ok(Refutation::NotRefuted),
            // For an upper bound, a spine counts unless it is quickly refuted.
            Ok(Completion::Accepted(_)) | Err(Halt) if self.goal == SearchGoal::Spines => {}
            Ok(Completion::Accepted(candidate)) => self.candidates.push(candidate),
            Err(Halt) => return Err(Halt),
        }
        active.pool.reach(length);
        Ok(Refutation::NotRefuted)
    }

    /// Completes a spine that is no record. That is only for pruning, so giving up is harmless.
    fn refute_quickly(&mut self, active: &mut ActiveTask) -> Refutation {
        let completion = active.attempt(active.step_fuel() / PRUNINGS_PER_STEP, |budget| {
            let (goal, seed) = (SearchGoal::Exact, Decisions::UNSHUFFLED);
            self.completer
                .complete(&mut self.skeleton, goal, seed, budget)
        });
        match completion {
            Ok(Completion::Impossible) => Refutation::Refuted,
            Ok(Completion::Accepted(_) | Completion::Declined) | Err(Halt) => {
                Refutation::NotRefuted
            }
        }
    }

    /// Leaves the spine, with all its extensions, to the next level.
    fn put_off(&self, active: &mut ActiveTask) {
        active.parts.push(self.rule_order.task(&self.path, None));
    }

    /// Leaves the rest of each frame to the next level. Their spines must be prefixes of the path.
    /// A task that resumes does not judge its own spine, so an unjudged frame cannot become one.
    fn suspend(&self, frames: &[SpineFrame], active: &mut ActiveTask) -> Result<(), Halt> {
        if frames.len() > LONG || frames.iter().any(|frame| frame.is_unjudged) {
            return Err(Halt);
        }
        for frame in frames {
            let path = &self.path[..frame.mark.spine_length()];
            let rest = self.rule_order.task(path, Some(frame.cursor));
            active.parts.push(rest);
        }
        Ok(())
    }
}

impl ActiveTask<'_> {
    fn step_fuel(&self) -> u64 {
        self.level.fuel()
    }

    fn task_fuel(&self) -> u64 {
        STEPS_PER_TASK * self.step_fuel()
    }

    /// Runs `work` with so much fuel, and charges the task for what it spends.
    fn attempt<T>(
        &mut self,
        fuel: u64,
        work: impl FnOnce(&mut Budget) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let mut budget = self.governor.budget(fuel);
        let result = work(&mut budget);
        self.spent += budget.spent() + OVERHEAD_FUEL;
        result
    }

    /// Only longer spines are of interest.
    fn floor(&self) -> Rank {
        self.range.floor.max(self.pool.reached())
    }

    fn is_over(&self) -> bool {
        self.spent > self.task_fuel()
            || self.pool.reached() >= self.range.target
            || self.governor.stopped().is_some()
    }
}
