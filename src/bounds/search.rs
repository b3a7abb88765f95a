//! Runs the searches of several variants side by side, on all workers, and keeps what is proved.
//!
//! Work goes in slices. After each, the workers share what they found, so all of them hold the
//! same intervals and take the same next step.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::candidates::Judge;
use super::generator::{Aim, Generator, Guide, Range};
use super::interval::{Interval, Problem, Proof};
use super::pool::Pool;
use crate::analysis::{Prover, UNLIMITED, Unbounded};
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::limits::{Governor, StopReason};
use crate::logic::{Rank, Variant};
use crate::workers::Crew;

const FIRST_SLICE: Duration = Duration::from_millis(10);
const LONGEST_SLICE: Duration = Duration::from_millis(250);

/// The first attempt to prove unboundedness, and the last once the searches have ended.
const FIRST_PROOF_FUEL: u64 = 1 << 16;
const LAST_PROOF_FUEL: u64 = 1 << 22;
/// Once there is such a proof, a deeper witness is waited for this long, and a little for each rule.
const PATIENCE: Duration = Duration::from_millis(250);
const PATIENCE_PER_RULE: Duration = Duration::from_micros(200);

pub(super) struct Search<'s> {
    pub guide: &'s Guide<'s>,
    pub problems: &'s [Problem],
    pub range: Range,
    /// Whether to try to prove that there is no bound at all.
    pub refutes: bool,
    pub governor: &'s Arc<Governor>,
}

struct Track<'s> {
    /// The problem that it serves, and the variant whose skeletons it tries.
    problem: usize,
    variant: Variant,
    aim: Aim,
    running: Option<(Arc<Pool>, Generator<'s>)>,
    elapsed: Duration,
    /// Of that, the time since its last record.
    fruitless: Duration,
    finished: bool,
}

/// What a worker tells the others after a slice.
#[derive(Clone, Serialize, Deserialize)]
struct Progress {
    reached: Rank,
    /// The longest spine that the unfinished tasks could give.
    potential: Rank,
    stopped: Option<StopReason>,
    elapsed: Duration,
}

impl Track<'_> {
    /// The track with the least goes next. Those that can only give half an answer get less time.
    fn due(&self) -> Duration {
        match self.aim {
            Aim::Spines => 4 * self.elapsed + 5 * FIRST_SLICE,
            _ => self.elapsed,
        }
    }
}

impl<'s> Search<'s> {
    /// Returns an interval for each problem, and then for those that they depend on.
    pub fn run(&self, crew: &mut Crew) -> Result<(Vec<Interval>, Option<StopReason>), Error> {
        let mut intervals: Vec<Interval> = self
            .problems
            .iter()
            .map(|&problem| Interval::new(problem))
            .collect();
        for problem in self
            .problems
            .iter()
            .filter_map(|problem| problem.stronger())
        {
            if !intervals.iter().any(|interval| interval.problem == problem) {
                intervals.push(Interval::new(problem));
            }
        }
        let tallest = self
            .guide
            .rules
            .iter()
            .map(|(rule, _)| self.guide.heights.of(rule))
            .max()
            .unwrap_or(0);
        intervals
            .iter_mut()
            .filter(|_| tallest < UNLIMITED)
            .for_each(|interval| interval.limit(tallest, Proof::Dependencies));
        let mut tracks = tracks(&intervals);
        let (mut stopped, mut prover, mut fuel) = (None, None, FIRST_PROOF_FUEL);
        let patience = PATIENCE + PATIENCE_PER_RULE * self.guide.rules.len() as u32;
        while stopped.is_none() {
            let elapsed: Duration = tracks.iter().map(|track| track.elapsed).sum();
            let is_worthwhile = |track: &Track| {
                intervals[track.problem].unbounded.is_none()
                    || track.aim != Aim::Spines && track.fruitless < patience
            };
            let needed = |track: &&mut Track| {
                !track.finished && self.is_open(track.problem, &intervals) && is_worthwhile(track)
            };
            let track = tracks
                .iter_mut()
                .filter(needed)
                .min_by_key(|track| track.due());
            // A unit of fuel takes about 40 ns, and the proofs get about a quarter of the time.
            let is_due = if track.is_some() {
                elapsed.as_nanos() > 400 * u128::from(fuel)
            } else {
                fuel <= LAST_PROOF_FUEL
            };
            if is_due && self.refute(crew, &mut prover, fuel, &mut intervals)? {
                fuel *= 4;
                continue;
            }
            let Some(track) = track else { break };
            stopped = self.slice(crew, track, &mut intervals)?;
            self.report(&intervals);
        }
        drop(tracks);
        self.judge()
            .shrink(crew, &mut intervals[..self.problems.len()], self.range)?;
        Ok((intervals, stopped))
    }

    fn judge(&self) -> Judge<'s> {
        Judge {
            rules: self.guide.rules,
            horizon: &self.guide.horizon,
            governor: self.governor,
        }
    }

    /// Tries to prove that the problems without an upper bound have none. False if there are none.
    fn refute(
        &self,
        crew: &mut Crew,
        prover: &mut Option<Prover<'s>>,
        fuel: u64,
        intervals: &mut [Interval],
    ) -> Result<bool, Error> {
        let wanted = |interval: &&mut Interval| {
            self.refutes && interval.upper.is_none() && interval.unbounded.is_none()
        };
        let mut open: Vec<&mut Interval> = intervals.iter_mut().filter(wanted).collect();
        if open.is_empty() {
            return Ok(false);
        }
        let variants: Vec<Variant> = open
            .iter()
            .map(|interval| interval.problem.variant)
            .collect();
        let steps = open
            .iter()
            .flat_map(|interval| &interval.witness)
            .flat_map(|witness| &witness.steps);
        let suspects: Vec<_> = steps.map(|(trigger, _)| trigger.rule).collect();
        let attempt = || {
            prover
                .get_or_insert_with(|| Prover::new(self.guide.rules))
                .attempt(&variants, &suspects, fuel, self.governor)
        };
        let proofs: Vec<Unbounded> = crew.alone(attempt)?;
        for interval in &mut open {
            interval.unbounded = proofs
                .iter()
                .find(|proof| proof.cause.covers(interval.problem.variant))
                .cloned();
        }
        Ok(true)
    }

    /// A problem that is only here to serve others is open as long as one of those is.
    fn is_open(&self, number: usize, intervals: &[Interval]) -> bool {
        let serves = |asked: &Interval| {
            asked.problem.stronger() == Some(intervals[number].problem)
                && !asked.is_settled(self.range)
        };
        !intervals[number].is_settled(self.range)
            && (number < self.problems.len() || intervals.iter().any(serves))
    }

    fn slice(
        &self,
        crew: &mut Crew,
        track: &mut Track<'s>,
        intervals: &mut [Interval],
    ) -> Result<Option<StopReason>, Error> {
        let (started, first) = (Instant::now(), track.running.is_none());
        let (process, processes) = (crew.process(), crew.processes());
        let (pool, generator) = track.running.get_or_insert_with(|| {
            let pool =
                crew.common(|| Pool::new(self.guide.roots().skip(process).step_by(processes)));
            (pool, Generator::new(self.guide, track.variant, track.aim))
        });
        pool.reach(intervals[track.problem].lower);
        // One worker starts alone, so that an easy problem always gets the same witness.
        if !first || crew.is_first_in_process() {
            let length = (track.elapsed / 4).clamp(FIRST_SLICE, LONGEST_SLICE);
            generator.work(pool, self.range, Instant::now() + length, self.governor);
        }
        let found = generator
            .candidates
            .split_off(generator.candidates.len().saturating_sub(4));
        generator.candidates.clear();
        let mut candidates: Vec<Counterexample> =
            crew.share(found)?.into_iter().flatten().collect();
        let potential = if crew.is_first_in_process() {
            pool.potential()
        } else {
            0
        };
        let reports = crew.share(Progress {
            reached: pool.reached(),
            potential,
            stopped: self.governor.poll(),
            elapsed: started.elapsed(),
        })?;
        let most = |part: fn(&Progress) -> Rank| reports.iter().map(part).max().unwrap_or(0);
        let (reached, potential) = (
            most(|report| report.reached),
            most(|report| report.potential),
        );
        pool.reach(reached);
        track.elapsed += reports[0].elapsed;
        track.fruitless = if candidates.is_empty() {
            track.fruitless + reports[0].elapsed
        } else {
            Duration::ZERO
        };
        track.finished = reached >= self.range.target || potential <= reached.max(self.range.floor);

        let problem = intervals[track.problem].problem;
        if !problem.is_open() && reached < self.range.target && potential < UNLIMITED {
            let upper = reached.max(potential).max(self.range.floor);
            intervals[track.problem].limit(upper, Proof::Search);
            for weaker in intervals
                .iter_mut()
                .filter(|other| other.problem != problem && problem.implies(other.problem))
            {
                weaker.limit(upper, Proof::Implied(problem.variant));
            }
        }
        candidates.retain(|candidate| candidate.depth > intervals[track.problem].lower);
        if !candidates.is_empty() {
            self.judge()
                .admit(crew, candidates, track.problem, intervals, self.range)?;
        }
        Ok(reports.iter().find_map(|report| report.stopped))
    }

    fn report(&self, intervals: &[Interval]) {
        let show = |interval: &Interval| {
            let upper = interval
                .upper
                .as_ref()
                .map_or_else(String::new, |(upper, _)| format!(" of at most {upper}"));
            format!(
                "{} at depth {}{upper}",
                interval.problem.variant, interval.lower
            )
        };
        self.governor.monitor.report(
            intervals[..self.problems.len()]
                .iter()
                .map(show)
                .collect::<Vec<_>>()
                .join(", "),
        );
    }
}

/// Witnesses carry from the restricted and the breadth-first variants, so those start.
fn tracks<'s>(intervals: &[Interval]) -> Vec<Track<'s>> {
    let mut tracks = Vec::new();
    for (number, Interval { problem, .. }) in intervals.iter().enumerate() {
        let searches = match problem.variant {
            variant if problem.is_about_all_equivalent() => {
                vec![
                    (Variant::BfR, Aim::Outgrowing),
                    (Variant::R, Aim::Equivalent(variant)),
                ]
            }
            _ if problem.is_open() => vec![(Variant::BfR, Aim::Outgrowing)],
            variant => vec![(variant, Aim::Exact), (variant, Aim::Spines)],
        };
        tracks.extend(searches.into_iter().map(|(variant, aim)| Track {
            problem: number,
            variant,
            aim,
            running: None,
            elapsed: Duration::ZERO,
            fruitless: Duration::ZERO,
            finished: false,
        }));
    }
    tracks.sort_by_key(|track| {
        (
            track.aim != Aim::Exact,
            !track.variant.is_breadth_first(),
            std::cmp::Reverse(track.variant.applicability()),
        )
    });
    tracks
}
