//! The parts of a search that remain, shared by the workers of a process.
//!
//! A task that uses up its fuel comes back in parts, one level up, with four times the fuel. All
//! levels get about equal time, so a costly branch cannot hide an easy witness, and every task is
//! finished in the end.

use std::collections::BinaryHeap;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::logic::{Rank, RuleId};

const BASE_FUEL: u64 = 1 << 12;
/// The steps that all waiting tasks may hold. Beyond it a task comes back whole.
const MAX_STEPS: usize = 1 << 22;

/// One node of a spine: its rule, the head atom before that it takes, and its own body atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Step {
    pub rule: RuleId,
    pub head: u16,
    pub body: u16,
}

/// How far the extensions of a spine have been gone through.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cursor {
    pub head: usize,
    pub reader: usize,
}

/// A spine with all its extensions, or only the extensions from a cursor on. The longest spine,
/// and then the one that is likeliest to grow, goes first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Task {
    length: usize,
    /// No spine of the task is longer.
    pub potential: Rank,
    pub path: std::cmp::Reverse<Vec<Step>>,
    pub resume: Option<Cursor>,
}

impl Task {
    pub fn new(path: Vec<Step>, resume: Option<Cursor>, potential: Rank) -> Task {
        Task {
            length: path.len(),
            potential,
            path: std::cmp::Reverse(path),
            resume,
        }
    }

    fn size(&self) -> usize {
        8 + self.length
    }
}

/// For one step of a task of this level.
pub(super) fn fuel(level: usize) -> u64 {
    BASE_FUEL << (2 * level).min(44)
}

#[derive(Default)]
struct Level {
    tasks: BinaryHeap<Task>,
    spent: u64,
}

#[derive(Default)]
struct State {
    levels: Vec<Level>,
    steps: usize,
    running: usize,
}

impl State {
    fn push(&mut self, level: usize, task: Task) {
        self.levels
            .resize_with(self.levels.len().max(level + 1), Level::default);
        self.steps += task.size();
        self.levels[level].tasks.push(task);
    }
}

pub(super) enum Next {
    Task(usize, Task),
    /// Another worker may still return some.
    Wait,
    Finished,
}

#[derive(Default)]
pub(super) struct Pool {
    state: Mutex<State>,
    /// Spines of up to this length are of no more interest.
    reached: AtomicU32,
}

impl Pool {
    pub fn new(tasks: impl Iterator<Item = Task>) -> Pool {
        let pool = Pool::default();
        tasks.for_each(|task| pool.state().push(0, task));
        pool
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn reached(&self) -> Rank {
        self.reached.load(Relaxed)
    }

    pub fn reach(&self, length: Rank) {
        self.reached.fetch_max(length, Relaxed);
    }

    /// Drops the tasks that cannot pass `floor`.
    pub fn take(&self, floor: Rank) -> Next {
        let state = &mut *self.state();
        loop {
            let waiting = state
                .levels
                .iter_mut()
                .enumerate()
                .filter(|(_, level)| !level.tasks.is_empty());
            let next =
                waiting.min_by_key(|(number, level)| level.spent.saturating_add(2 * fuel(*number)));
            let Some((number, task)) =
                next.and_then(|(number, level)| Some((number, level.tasks.pop()?)))
            else {
                return if state.running > 0 {
                    Next::Wait
                } else {
                    Next::Finished
                };
            };
            state.steps -= task.size();
            if task.potential > floor {
                state.running += 1;
                return Next::Task(number, task);
            }
        }
    }

    /// `parts` is what is left of `task`, or `None` if all of it is.
    pub fn give_back(&self, level: usize, task: Task, spent: u64, parts: Option<Vec<Task>>) {
        let state = &mut *self.state();
        state.running -= 1;
        state.levels[level].spent += spent;
        let fits = |parts: &Vec<Task>| {
            parts.is_empty()
                || state.steps + parts.iter().map(Task::size).sum::<usize>() <= MAX_STEPS
        };
        parts
            .filter(fits)
            .unwrap_or_else(|| vec![task])
            .into_iter()
            .for_each(|task| state.push(level + 1, task));
    }

    /// No spine that is still to be looked at is longer. No task may be running.
    pub fn potential(&self) -> Rank {
        self.state()
            .levels
            .iter()
            .flat_map(|level| &level.tasks)
            .map(|task| task.potential)
            .max()
            .unwrap_or(0)
    }
}
