//! Says what the workers do next.

use std::cmp::Reverse;
use std::time::Duration;

use super::run::Track;
use crate::bounds::generator::Aim;
use crate::bounds::problems::{Interval, Intervals, Problem, ProblemId, Range, Role};
use crate::bounds::time_budget::TimeBudget;
use crate::bounds::unfolding::Unfolder;
use crate::logic::Variant;

pub(super) enum Turn<'t, 's> {
    /// Run one slice of this track.
    Advance(&'t mut Track<'s>),
    /// Chase the facts of this problem's witness further.
    Deepen(ProblemId),
    /// Try to prove that there is no bound.
    Refute { fuel: u64 },
    /// Try to find a bound from the facts up.
    Unfold { fuel: u64 },
}

/// Owns the tracks for as long as the search lasts. Each worker has one. It reads no clock, only
/// what the workers have shared, so all of them get the same turns.
pub(super) struct Scheduler<'s> {
    tracks: Vec<Track<'s>>,
    range: Range,
    budget: TimeBudget,
    /// No witness has been deepened since the last attempt at a proof.
    has_just_refuted: bool,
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
            has_just_refuted: false,
        }
    }

    /// A proof or an unfolding if one is due, or else the track that has had the least time. `None`
    /// once no turn can change a verdict.
    pub fn next_turn(&mut self, intervals: &Intervals) -> Option<Turn<'_, 's>> {
        let elapsed: Duration = self.tracks.iter().map(|track| track.elapsed).sum();
        let range = self.range;
        let wants_proof = intervals.all().iter().any(Interval::wants_proof);

        // Each round of deepening costs many times the last, and a proof would save them all.
        let is_cut_off =
            |&id: &ProblemId| intervals[id].may_go_deeper && intervals.is_pending(id, range);
        if let Some(id) = intervals.ids().find(is_cut_off) {
            self.has_just_refuted = wants_proof && !self.has_just_refuted;
            return Some(if self.has_just_refuted {
                let fuel = self.budget.grant_proof_now();
                Turn::Refute { fuel }
            } else {
                Turn::Deepen(id)
            });
        }

        let is_needed = |track: &Track| intervals.is_pending(track.problem, range);
        let track = least_charged(&mut self.tracks, intervals, is_needed);
        if wants_proof {
            if range.is_one_depth() && intervals.asked()[0].is_settled(range) {
                self.budget.lower_interest_in_proofs();
            }
            let granted = match track {
                Some(_) => self.budget.grant_proof_between_slices(elapsed),
                None => self.budget.grant_proof_after_tracks(),
            };
            if let Some(fuel) = granted {
                return Some(Turn::Refute { fuel });
            }
        }
        if Unfolder::problems(intervals, range).next().is_some()
            && let Some(fuel) = self.budget.grant_unfolding(elapsed)
        {
            return Some(Turn::Unfold { fuel });
        }
        track.map(Turn::Advance)
    }

    /// A track that may find a deeper witness for a problem that has no bound.
    pub fn next_for_depth(&mut self, intervals: &Intervals) -> Option<&mut Track<'s>> {
        let range = self.range;
        least_charged(&mut self.tracks, intervals, |track| {
            let interval = &intervals[track.problem];
            let is_wanted = interval.role == Role::Asked && interval.unbounded.is_some();
            is_wanted && track.aim != Aim::Spines && !interval.is_settled(range)
        })
    }
}

fn least_charged<'t, 's>(
    tracks: &'t mut [Track<'s>],
    intervals: &Intervals,
    is_needed: impl Fn(&Track) -> bool,
) -> Option<&'t mut Track<'s>> {
    let unfinished = tracks.iter_mut().filter(|track| !track.is_finished);
    let needed = unfinished.filter(|track| is_needed(track));
    needed.min_by_key(|track| {
        TimeBudget::charge(track.aim, intervals[track.problem].role, track.elapsed)
    })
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
