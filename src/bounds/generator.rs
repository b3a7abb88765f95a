//! The candidate generator: grows spines depth first, and completes each that would be a record.
//!
//! A spine that cannot be completed has no extension that can, so it is pruned with all of them.

use std::time::Instant;

use super::completion::{Completer, Completion};
use super::pool::{self, Cursor, Next, Pool, Step, Task};
use super::skeleton::{Mark, Skeleton, Source};
use super::timed::TimedChase;
use crate::analysis::Heights;
use crate::derivation::{Counterexample, Horizon, Prefix, outgrows};
use crate::limits::{Budget, Governor, Halt};
use crate::logic::{Rank, RuleId, RuleSet, Variant};

/// A task may use the fuel of this many steps.
const STEPS_PER_TASK: u64 = 16;
/// Longer spines are completed only now and then, and their tasks are not split.
const LONG: usize = 64;

/// What a search looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    /// The deepest derivation.
    Exact,
    /// The longest spine that is not quickly refuted: an upper bound, with no witness.
    Spines,
    /// A candidate that is deep in every chase.
    Outgrowing,
    /// That, or a derivation that is also one of this variant, `e` or `bf-e`.
    Equivalent(Variant),
}

impl Aim {
    /// The witness that a realised skeleton gives, if it is what the search looks for.
    fn accept(
        self,
        found: Counterexample,
        guide: &Guide,
        budget: &mut Budget,
    ) -> Result<Option<Counterexample>, Halt> {
        match self {
            Aim::Exact | Aim::Spines => Ok(Some(found)),
            Aim::Outgrowing => {
                let is_deep = outgrows(guide.rules, &found.facts, found.depth, budget)?;
                Ok(is_deep.then(|| Counterexample {
                    steps: Vec::new(),
                    ..found
                }))
            }
            Aim::Equivalent(variant) => {
                if found
                    .replay(guide.rules, &guide.horizon, variant, budget)?
                    .is_ok()
                {
                    return Ok(Some(found));
                }
                if let Some(deep) = Aim::Outgrowing.accept(found.clone(), guide, budget)? {
                    return Ok(Some(deep));
                }
                // On nulls, the triggers that would cut a breadth-first chase short may fold away.
                let thawed = found.thawed();
                let replays = variant.is_breadth_first()
                    && thawed
                        .replay(guide.rules, &guide.horizon, variant, budget)?
                        .is_ok();
                Ok(replays.then_some(thawed))
            }
        }
    }
}

/// The rules, and the order in which to try them.
pub(super) struct Guide<'r> {
    pub rules: &'r RuleSet,
    pub heights: Heights,
    pub horizon: Horizon,
    /// For each predicate its readers: those that add the fewest atoms first, and then the tallest.
    readers: Vec<Vec<(RuleId, usize)>>,
}

impl<'r> Guide<'r> {
    pub fn new(rules: &'r RuleSet, heights: Heights) -> Self {
        let sorted = |predicate: u32| {
            let mut readers = rules.readers(crate::logic::Predicate(predicate)).to_vec();
            readers.sort_by_key(|&(rule, _)| {
                (rules[rule].body.len(), std::cmp::Reverse(heights.of(rule)))
            });
            readers
        };
        Guide {
            rules,
            readers: (0..rules.predicates() as u32).map(sorted).collect(),
            heights,
            horizon: Horizon::new(rules),
        }
    }

    pub fn roots(&self) -> impl Iterator<Item = Task> + '_ {
        self.rules.iter().map(|(rule, _)| {
            self.task(
                vec![Step {
                    rule,
                    head: 0,
                    body: 0,
                }],
                None,
            )
        })
    }

    /// The greatest length of a spine that has `rule` at rank `rank`.
    fn potential(&self, rank: usize, rule: RuleId) -> Rank {
        self.heights.of(rule).saturating_add(rank as Rank - 1)
    }

    fn task(&self, path: Vec<Step>, resume: Option<Cursor>) -> Task {
        let potential = self.potential(path.len(), path[path.len() - 1].rule);
        Task::new(path, resume, potential)
    }
}

/// A spine whose extensions are being gone through.
struct Frame {
    cursor: Cursor,
    mark: Mark,
    /// The timed chase with this spine's last rank complete, and the rebuild that it belongs to.
    chased: Option<(Prefix, u64)>,
    /// It would be a record, but has not been completed.
    unjudged: bool,
}

/// One worker's part of one search.
pub(super) struct Generator<'r> {
    guide: &'r Guide<'r>,
    aim: Aim,
    skeleton: Skeleton<'r>,
    empty: Mark,
    path: Vec<Step>,
    timed: TimedChase<'r>,
    rebuilds: u64,
    completer: Completer<'r>,
    /// Realised skeletons, each deeper than the one before.
    pub candidates: Vec<Counterexample>,
}

/// The range of depths that matter: above `floor`, and up to `target`.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub floor: Rank,
    pub target: Rank,
}

/// The setting of one task.
struct Run<'a> {
    pool: &'a Pool,
    range: Range,
    governor: &'a Governor,
    level: usize,
    spent: u64,
    parts: Vec<Task>,
}

impl Run<'_> {
    fn attempt<T>(
        &mut self,
        fuel: u64,
        step: impl FnOnce(&mut Budget) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let mut budget = self.governor.budget(fuel);
        let result = step(&mut budget);
        self.spent += budget.spent() + 8;
        result
    }

    fn floor(&self) -> Rank {
        self.range.floor.max(self.pool.reached())
    }
}

impl<'r> Generator<'r> {
    pub fn new(guide: &'r Guide<'r>, variant: Variant, aim: Aim) -> Self {
        let skeleton = Skeleton::new(guide.rules);
        let (timed, completer) = (
            TimedChase::new(guide.rules, &guide.horizon, variant),
            Completer::new(guide.rules, &guide.horizon, variant),
        );
        Generator {
            guide,
            aim,
            empty: skeleton.mark(),
            skeleton,
            path: Vec::new(),
            timed,
            rebuilds: 0,
            completer,
            candidates: Vec::new(),
        }
    }

    /// Works on the pool's tasks until `until`, and finishes the one that it is on.
    pub fn work(&mut self, pool: &Pool, range: Range, until: Instant, governor: &Governor) {
        while pool.reached() < range.target && governor.poll().is_none() {
            match pool.take(range.floor.max(pool.reached())) {
                Next::Finished => break,
                Next::Wait => std::thread::sleep(std::time::Duration::from_micros(100)),
                Next::Task(level, task) => {
                    let mut run = Run {
                        pool,
                        range,
                        governor,
                        level,
                        spent: 0,
                        parts: Vec::new(),
                    };
                    let split = self.run(&task, &mut run);
                    pool.give_back(level, task, run.spent, split.ok().map(|()| run.parts));
                }
            }
            if Instant::now() >= until {
                break;
            }
        }
    }

    /// Halts if nothing of the task can be called done.
    fn run(&mut self, task: &Task, run: &mut Run) -> Result<(), Halt> {
        let fuel = pool::fuel(run.level);
        self.skeleton.undo(self.empty);
        self.path.clear();
        self.rebuilds += 1;
        for &step in &task.path.0 {
            self.push(step);
        }
        let mut stack = Vec::new();
        match task.resume {
            Some(cursor) => stack.push(Frame {
                cursor,
                mark: self.skeleton.mark(),
                chased: None,
                unjudged: false,
            }),
            None if run
                .attempt(STEPS_PER_TASK * fuel, |budget| {
                    self.timed.run(&self.skeleton, budget)
                })?
                .is_none() => {}
            None => stack.extend(self.enter(run, true)?),
        }
        let base = self.path.len() - 1;
        let mut fresh = task.resume.is_none();
        while let Some(frame) = stack.last_mut() {
            self.skeleton.undo(frame.mark);
            self.path.truncate(self.skeleton.spine);
            if run.spent > STEPS_PER_TASK * fuel
                || run.pool.reached() >= run.range.target
                || run.governor.stopped().is_some()
            {
                return self.suspend(base, &stack, run);
            }
            let mut after = frame.cursor;
            let Some(step) = self
                .next_step(&mut after, run.floor())
                .filter(|_| self.path.len() < run.range.target as usize)
            else {
                if stack.pop().is_some_and(|frame| frame.unjudged) && self.judge(run).is_err() {
                    run.parts.push(self.guide.task(self.path.clone(), None));
                }
                fresh = false;
                continue;
            };
            if self
                .chase_last_rank(frame, std::mem::take(&mut fresh), run)
                .is_err()
            {
                stack
                    .pop()
                    .into_iter()
                    .try_for_each(|frame| self.suspend(self.path.len() - 1, &[frame], run))?;
                continue;
            }
            frame.cursor = after;
            let link = self
                .skeleton
                .head(self.skeleton.spine - 1, step.head.into());
            if self.timed.derivation.rank_of(&link) != Some(self.path.len() as Rank) {
                frame.cursor = Cursor {
                    head: usize::from(step.head) + 1,
                    reader: 0,
                };
                continue;
            }
            let mark = frame.mark;
            let entered = self.extend(step, mark, run).and_then(|admitted| {
                fresh = admitted == Some(true);
                if admitted.is_some() {
                    self.enter(run, false)
                } else {
                    Ok(None)
                }
            });
            match entered {
                Ok(Some(frame)) => stack.push(frame),
                Ok(None) => fresh = false,
                Err(Halt) => {
                    run.parts.push(self.guide.task(self.path.clone(), None));
                    fresh = false;
                }
            }
        }
        Ok(())
    }

    fn push(&mut self, step: Step) -> bool {
        let link = (!self.path.is_empty()).then_some((step.head.into(), step.body.into()));
        self.path.push(step);
        self.skeleton.extend_spine(step.rule, link)
    }

    /// Turns the frames, the first of which has a spine of `base + 1` nodes, into tasks.
    fn suspend(&self, base: usize, frames: &[Frame], run: &mut Run) -> Result<(), Halt> {
        if frames.len() > LONG || frames.iter().any(|frame| frame.unjudged) {
            return Err(Halt);
        }
        run.parts
            .extend((base + 1..).zip(frames).map(|(length, frame)| {
                self.guide
                    .task(self.path[..length].to_vec(), Some(frame.cursor))
            }));
        Ok(())
    }

    /// The next extension that could pass `floor`. The cursor moves past it.
    fn next_step(&self, cursor: &mut Cursor, floor: Rank) -> Option<Step> {
        let head = &self.guide.rules[self.path.last()?.rule].head;
        loop {
            let readers = &self.guide.readers[head.get(cursor.head)?.predicate.index()];
            while let Some(&(rule, body)) = readers.get(cursor.reader) {
                cursor.reader += 1;
                if self.guide.potential(self.path.len() + 1, rule) > floor {
                    return Some(Step {
                        rule,
                        head: cursor.head as u16,
                        body: body as u16,
                    });
                }
            }
            *cursor = Cursor {
                head: cursor.head + 1,
                reader: 0,
            };
        }
    }

    /// Brings the timed chase to the end of the spine's last rank. `fresh` says that it stands
    /// just before that rank.
    fn chase_last_rank(
        &mut self,
        frame: &mut Frame,
        fresh: bool,
        run: &mut Run,
    ) -> Result<(), Halt> {
        if let Some((prefix, _)) = frame
            .chased
            .filter(|&(_, rebuilds)| rebuilds == self.rebuilds)
        {
            self.timed.derivation.truncate(prefix);
            return Ok(());
        }
        if !fresh {
            self.rebuilds += 1;
            run.attempt(STEPS_PER_TASK * pool::fuel(run.level), |budget| {
                self.timed.run(&self.skeleton, budget)
            })?;
        }
        run.attempt(pool::fuel(run.level), |budget| {
            self.timed
                .advance(&self.skeleton, &[self.skeleton.spine - 1], budget)
        })?;
        frame.chased = Some((self.timed.derivation.prefix(), self.rebuilds));
        Ok(())
    }

    /// `None` if the longer spine is pruned, and otherwise whether the timed chase has followed.
    fn extend(&mut self, step: Step, before: Mark, run: &mut Run) -> Result<Option<bool>, Halt> {
        run.spent += 8;
        let fuel = pool::fuel(run.level);
        if !self.push(step) {
            Ok(None)
        } else if self.skeleton.is_specialised(before) {
            Ok(run
                .attempt(fuel, |budget| {
                    self.completer.timed.run(&self.skeleton, budget)
                })?
                .map(|_| false))
        } else {
            Ok(run
                .attempt(fuel, |budget| self.timed.extend(&self.skeleton, budget))?
                .then_some(true))
        }
    }

    /// A frame for a spine that the timed chase admits, unless it cannot be completed.
    fn enter(&mut self, run: &mut Run, first: bool) -> Result<Option<Frame>, Halt> {
        let (length, reached) = (self.path.len(), run.pool.reached() as usize);
        let unjudged = length > reached.max(LONG)
            && length < (reached + reached / 2).min(run.range.target as usize)
            && !first;
        let alive = if length > reached && !unjudged {
            self.judge(run)?
        } else if length <= LONG
            && self
                .skeleton
                .sockets(length - 1)
                .any(|(_, source)| source == Source::Open)
            && length > 1
        {
            // Only for pruning, so giving up on it is harmless.
            let attempt = run.attempt(pool::fuel(run.level) / 4, |budget| {
                self.completer.complete(
                    &mut self.skeleton,
                    0,
                    &mut |found, _| Ok(Some(found)),
                    budget,
                )
            });
            !matches!(attempt, Ok(Completion::Impossible))
        } else {
            true
        };
        Ok(alive.then(|| Frame {
            cursor: Cursor::default(),
            mark: self.skeleton.mark(),
            chased: None,
            unjudged,
        }))
    }

    /// Completes the spine if it would be a record, and says whether it can be.
    fn judge(&mut self, run: &mut Run) -> Result<bool, Halt> {
        let (length, aim) = (self.path.len() as Rank, self.aim);
        if length <= run.pool.reached() {
            return Ok(true);
        }
        let mut accept =
            |found: Counterexample, budget: &mut Budget| aim.accept(found, self.guide, budget);
        let seed = run.level as u64;
        match run.attempt(4 * pool::fuel(run.level), |budget| {
            self.completer
                .complete(&mut self.skeleton, seed, &mut accept, budget)
        }) {
            Ok(Completion::Impossible) => return Ok(false),
            Ok(Completion::Declined) => return Ok(true),
            Ok(Completion::Accepted(found)) => self
                .candidates
                .extend((aim != Aim::Spines).then_some(found)),
            Err(Halt) if aim == Aim::Spines => {}
            Err(Halt) => return Err(Halt),
        }
        run.pool.reach(length);
        Ok(true)
    }
}
