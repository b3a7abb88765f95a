//! Says what the workers do next.

use std::cmp::Reverse;
use std::time::Duration;

use super::aim::Aim;
use super::interval::Interval;
use super::intervals::{Intervals, ProblemId};
use super::problem::Problem;
use super::range::Range;
use super::time_budget::TimeBudget;
use super::track::Track;
use crate::logic::Variant;

pub(super) enum Turn<'t, 's> {
    /// Run one slice of this track.
    Advance(&'t mut Track<'s>),
    /// Try to prove that there is no bound.
    Refute { fuel: u64 },
}

/// Owns the tracks for as long as the search lasts. Each worker has one. It reads no clock, only
/// what the workers have shared, so all of them get the same turns.
pub(super) struct Scheduler<'s> {
    tracks: Vec<Track<'s>>,
    range: Range,
    budget: TimeBudget,
}

impl<'s> Scheduler<'s> {
    pub fn new(intervals: &Intervals, range: Range, budget: TimeBudget) -> Self {
        let mut tracks: Vec<Track> = intervals
            .ids()
            .flat_map(|id| tracks_for(id, intervals[id].problem))
            .collect();
        // Witnesses carry from the restricted and the breadth-first variants, so those start.
        tracks.sort_by_key(|track| {
            (
                track.aim != Aim::Exact,
                !track.variant.is_breadth_first(),
                Reverse(track.variant.applicability()),
            )
        });
        Scheduler {
            tracks,
            range,
            budget,
        }
    }

    /// A proof if one is due, or else the track that has had the least time. `None` ends the search.
    pub fn next_turn(&mut self, intervals: &Intervals) -> Option<Turn<'_, 's>> {
        let elapsed: Duration = self.tracks.iter().map(|track| track.elapsed).sum();
        let track = self
            .tracks
            .iter_mut()
            .filter(|track| is_needed(track, intervals, self.range, self.budget.patience))
            .min_by_key(|track| TimeBudget::charge(track.aim, track.elapsed));
        if intervals.all().iter().any(Interval::is_existence_unknown) {
            let granted = match track {
                Some(_) => self.budget.grant_proof_between_slices(elapsed),
                None => self.budget.grant_proof_after_tracks(),
            };
            if let Some(fuel) = granted {
                return Some(Turn::Refute { fuel });
            }
        }
        track.map(Turn::Advance)
    }
}

fn tracks_for<'s>(id: ProblemId, problem: Problem) -> Vec<Track<'s>> {
    if problem.is_about_all_equivalent() {
        vec![
            Track::new(id, Variant::BfR, Aim::Outgrowing),
            Track::new(id, Variant::R, Aim::Equivalent(problem.variant)),
        ]
    } else if problem.is_open() {
        vec![Track::new(id, Variant::BfR, Aim::Outgrowing)]
    } else {
        vec![
            Track::new(id, problem.variant, Aim::Exact),
            Track::new(id, problem.variant, Aim::Spines),
        ]
    }
}

fn is_needed(track: &Track, intervals: &Intervals, range: Range, patience: Duration) -> bool {
    if track.is_finished || !intervals.is_pending(track.problem, range) {
        return false;
    }
    match intervals[track.problem].unbounded {
        None => true,
        // There is no upper bound to find, only a deeper witness.
        Some(_) => track.aim != Aim::Spines && track.fruitless < patience,
    }
}
