//! The parts of a search that remain, shared by the workers of a process.
//!
//! A task that uses up its fuel comes back in parts, one level up, with four times the fuel. All
//! levels get about equal time, so a costly branch cannot hide an easy witness, and every task is
//! finished in the end.

use std::collections::BinaryHeap;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::task::Task;
use crate::logic::Rank;

/// Above this level the fuel stays the same, so that multiples of it do not overflow.
const RICHEST_LEVEL: usize = 28;
/// The steps that all waiting tasks may hold. Beyond it a task comes back whole.
const MAX_STEPS: usize = 1 << 22;

/// Says how much fuel a task gets. It rises each time that the task, or one that it is a part of,
/// comes back unfinished.
#[derive(Clone, Copy)]
pub(crate) struct TaskLevel(usize);

impl TaskLevel {
    /// Its steps have 4,096 units of fuel.
    pub const FIRST: TaskLevel = TaskLevel(6);
    #[cfg(feature = "self-check")]
    pub const POOREST: TaskLevel = TaskLevel(0);

    fn above(self) -> TaskLevel {
        TaskLevel(self.0 + 1)
    }

    /// For one step of a task.
    pub fn fuel(self) -> u64 {
        1 << (2 * self.0.min(RICHEST_LEVEL))
    }

    /// Makes each level try its choices in another order.
    pub fn seed(self) -> u64 {
        self.0.abs_diff(TaskLevel::FIRST.0) as u64
    }
}

pub(super) enum NextTask {
    Task(TaskLevel, Task),
    /// Another worker may still return some.
    Wait,
    Finished,
}

/// What is left of a task that was worked on.
pub(super) enum TaskRemainder {
    /// None, if it is done.
    Parts(Vec<Task>),
    Whole,
}

/// Every task that is taken must be given back, as the upper bound rests on what is left here.
pub(crate) struct Pool {
    state: Mutex<PoolState>,
    /// Spines of up to this length are of no more interest.
    reached: AtomicU32,
}

#[derive(Default)]
struct PoolState {
    /// By level.
    queues: Vec<TaskQueue>,
    /// The size of all waiting tasks.
    steps: usize,
    /// Tasks that are taken and not yet given back.
    running: usize,
}

#[derive(Default)]
struct TaskQueue {
    tasks: BinaryHeap<Task>,
    spent: u64,
}

impl Pool {
    pub fn new(level: TaskLevel, tasks: impl Iterator<Item = Task>) -> Pool {
        let mut state = PoolState::default();
        for task in tasks {
            state.push(level, task);
        }
        Pool {
            state: Mutex::new(state),
            reached: AtomicU32::new(0),
        }
    }

    fn state(&self) -> MutexGuard<'_, PoolState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn reached(&self) -> Rank {
        self.reached.load(Relaxed)
    }

    pub fn reach(&self, length: Rank) {
        self.reached.fetch_max(length, Relaxed);
    }

    /// Drops the tasks that cannot pass `floor`.
    pub(super) fn take(&self, floor: Rank) -> NextTask {
        let mut state = self.state();
        while let Some((level, task)) = state.pop() {
            if task.potential > floor {
                state.running += 1;
                return NextTask::Task(level, task);
            }
        }
        if state.running > 0 {
            NextTask::Wait
        } else {
            NextTask::Finished
        }
    }

    pub(super) fn give_back(
        &self,
        level: TaskLevel,
        task: Task,
        spent: u64,
        remainder: TaskRemainder,
    ) {
        let mut state = self.state();
        state.running -= 1;
        state.queues[level.0].spent += spent;
        match remainder {
            TaskRemainder::Parts(parts) if state.has_room_for(&parts) => {
                for part in parts {
                    state.push(level.above(), part);
                }
            }
            TaskRemainder::Parts(_) | TaskRemainder::Whole => state.push(level.above(), task),
        }
    }

    /// The fuel that all tasks have used.
    #[cfg(feature = "self-check")]
    pub fn spent(&self) -> u64 {
        self.state().queues.iter().map(|queue| queue.spent).sum()
    }

    /// No spine that is still to be looked at is longer. No task may be running.
    pub fn potential(&self) -> Rank {
        let state = self.state();
        let waiting = state.queues.iter().flat_map(|queue| &queue.tasks);
        waiting.map(|task| task.potential).max().unwrap_or(0)
    }
}

impl PoolState {
    fn push(&mut self, level: TaskLevel, task: Task) {
        if self.queues.len() <= level.0 {
            self.queues.resize_with(level.0 + 1, TaskQueue::default);
        }
        self.steps += task.size();
        self.queues[level.0].tasks.push(task);
    }

    /// The best task of the level that will have spent the least after two more steps.
    fn pop(&mut self) -> Option<(TaskLevel, Task)> {
        let (level, queue) = (0..)
            .map(TaskLevel)
            .zip(&mut self.queues)
            .filter(|(_, queue)| !queue.tasks.is_empty())
            .min_by_key(|(level, queue)| queue.spent.saturating_add(2 * level.fuel()))?;
        let task = queue.tasks.pop()?;
        self.steps -= task.size();
        Some((level, task))
    }

    fn has_room_for(&self, parts: &[Task]) -> bool {
        let size: usize = parts.iter().map(Task::size).sum();
        parts.is_empty() || self.steps + size <= MAX_STEPS
    }
}
