//! Runs the searches of several variants side by side, on all workers, and keeps what is proved.
//!
//! Work goes in slices. After each, the workers share what they found, so all of them hold the
//! same intervals and take the same next step.

use std::sync::Arc;

use super::guide::Guide;
use super::interval::{Interval, Proof};
use super::intervals::Intervals;
use super::judge::Judge;
use super::problem::Problem;
use super::range::Range;
use super::refuter::Refuter;
use super::scheduler::{Scheduler, Turn};
use super::time_budget::TimeBudget;
use super::track::Track;
use super::{candidates, shrink};
use crate::analysis::{Heights, UNLIMITED};
use crate::error::Error;
use crate::formats::KnowledgeBase;
use crate::limits::{Governor, StopReason, with_deep_stack};
use crate::options::Options;
use crate::workers::{Crew, Digest, Task};

/// Whether to try to prove that there is no bound at all.
#[derive(Clone, Copy)]
pub(super) enum Refutation {
    Tried,
    Skipped,
}

pub(super) struct Outcome {
    pub intervals: Intervals,
    /// The limit that ended the search, if one did.
    pub stopped: Option<StopReason>,
}

/// Starts the workers, each of which does [`Search::run`], and returns what the first one holds.
pub(super) fn search(
    kb: &KnowledgeBase,
    problems: &[Problem],
    range: Range,
    refutation: Refutation,
    options: &Options,
) -> Result<Outcome, Error> {
    let governor = options.governor();
    let heights = with_deep_stack(|| Heights::new(&kb.rules, &governor));
    let guide = Guide::new(&kb.rules, heights);
    let search = Search {
        guide: &guide,
        problems,
        range,
        refutation,
        governor: &governor,
    };
    let task = Task::Search {
        questions: Digest::of(&problems),
        floor: range.floor,
        target: range.target,
    };
    let lead = |crew: &mut Crew| search.run(crew);
    let follow = |crew: &mut Crew| search.run(crew).map(|_| ());
    let (outcome, _) = options.site(kb, &governor, task).run(lead, follow)?;
    Ok(outcome)
}

/// What all workers are given. It does not change.
struct Search<'s> {
    guide: &'s Guide<'s>,
    problems: &'s [Problem],
    range: Range,
    refutation: Refutation,
    governor: &'s Arc<Governor>,
}

impl<'s> Search<'s> {
    fn run(&self, crew: &mut Crew) -> Result<Outcome, Error> {
        let mut intervals = Intervals::new(self.problems);
        self.limit_by_dependencies(&mut intervals);
        let stopped = self.narrow(crew, &mut intervals)?;
        shrink::shrink(&self.judge(), crew, intervals.asked_mut(), self.range)?;
        Ok(Outcome { intervals, stopped })
    }

    /// No derivation of any variant is deeper than the longest chain of rules.
    fn limit_by_dependencies(&self, intervals: &mut Intervals) {
        let longest_chain = self.guide.longest_chain();
        if longest_chain < UNLIMITED {
            for interval in intervals.all_mut() {
                interval.limit(longest_chain, Proof::Dependencies);
            }
        }
    }

    /// Takes turns until none is left, or a limit is reached.
    fn narrow(
        &self,
        crew: &mut Crew,
        intervals: &mut Intervals,
    ) -> Result<Option<StopReason>, Error> {
        let budget = match self.refutation {
            Refutation::Tried => TimeBudget::with_proofs(self.guide.rules),
            Refutation::Skipped => TimeBudget::without_proofs(self.guide.rules),
        };
        let mut scheduler = Scheduler::new(intervals, self.range, budget);
        let mut refuter = Refuter::new(self.guide.rules, self.governor);
        while let Some(turn) = scheduler.next_turn(intervals) {
            match turn {
                Turn::Refute { fuel } => refuter.attempt(crew, fuel, intervals)?,
                Turn::Advance(track) => {
                    let stopped = self.advance(crew, track, intervals)?;
                    self.report(intervals);
                    if stopped.is_some() {
                        return Ok(stopped);
                    }
                }
            }
        }
        Ok(None)
    }

    /// Runs one slice of a track, and narrows the intervals from both ends by what it shows.
    fn advance(
        &self,
        crew: &mut Crew,
        track: &mut Track<'s>,
        intervals: &mut Intervals,
    ) -> Result<Option<StopReason>, Error> {
        let id = track.problem;
        let slice = track.run_slice(
            crew,
            self.guide,
            intervals[id].lower,
            self.range,
            self.governor,
        )?;
        // The tracks of an open problem look only for some kinds of witness, so they prove no bound.
        if !intervals[id].problem.is_open()
            && let Some(upper) = slice.upper_bound(self.range)
        {
            intervals.limit_by_search(id, upper);
        }
        candidates::admit(
            &self.judge(),
            crew,
            slice.candidates,
            id,
            intervals,
            self.range,
        )?;
        Ok(slice.stopped)
    }

    fn judge(&self) -> Judge<'s> {
        Judge {
            rules: self.guide.rules,
            horizon: &self.guide.horizon,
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
