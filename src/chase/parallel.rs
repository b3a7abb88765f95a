//! Runs a breadth-first chase on the dataflow, with all workers or with one.
//!
//! Workers must agree on the end of each rank, which costs more than a rank of a few atoms. So a
//! chase of a small input that turns out *narrow* is given up early, and begun again by worker 0
//! alone. Should it widen, all begin it once more. No result depends on the number of workers, so
//! each attempt would give the same, and at a limit the one that came furthest is reported.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::job::Job;
use super::share::KnownTerms;
use crate::dataflow::{
    self, Block, Cut, Outcome, Program, Progress, Selections, Settings, Statistics, Views,
};
use crate::error::Error;
use crate::limits::{Governor, StopReason};
use crate::logic::{Rank, RuleSet};
use crate::workers::{Crew, Site};

/// With more terms in the input, beginning again costs too much.
const SMALL_INPUT: u64 = 1 << 20;
/// The ranks at which a chase may be found narrow.
const TRIAL: std::ops::Range<Rank> = 256..512;
/// Atoms for each rank, on average.
const NARROW: u64 = 32;
const WIDE: u64 = 256;
/// A rank that takes longer is not slow because of the agreeing.
const QUICK_RANK: Duration = Duration::from_millis(2);

/// How far an attempt has come.
struct Reached {
    rank: Rank,
    derived: u64,
    elapsed: Duration,
}

impl Reached {
    fn is_narrow(&self) -> bool {
        TRIAL.contains(&self.rank)
            && self.derived < NARROW * u64::from(self.rank)
            && self.elapsed < QUICK_RANK * self.rank
    }

    fn is_wide(&self) -> bool {
        self.derived > WIDE * u64::from(self.rank.max(TRIAL.end))
    }
}

enum AttemptEnd {
    /// The chase has ended, or has reached a limit.
    Final(Outcome),
    GivenUp(Outcome),
}

/// Of a final outcome and an earlier one that was given up, the one that came further. Their ranks
/// do not tell, as merges can empty those.
fn furthest(last: Outcome, given_up: Outcome) -> Outcome {
    match (last.cut, given_up.cut) {
        (Some(limit), Some(own)) if own.rank > limit.rank => Outcome {
            stopped: last.stopped,
            cut: Cut::new(Some(own.rank), last.stopped),
            ..given_up
        },
        _ => last,
    }
}

/// One run of the chase that may be given up. Its workers share it.
struct Attempt {
    governor: Arc<Governor>,
    is_given_up: AtomicBool,
}

/// What all attempts have in common.
pub(super) struct Parallel<'p> {
    pub job: &'p Job<'p>,
    pub terms: &'p KnownTerms,
    /// The job's, or those of one stratum.
    pub rules: &'p RuleSet,
    /// These three as in [`Statistics`].
    pub arities: &'p [usize],
    pub sizes: &'p [u64],
    pub late: &'p [bool],
    pub nulls_used: usize,
    pub governor: &'p Arc<Governor>,
}

impl Parallel<'_> {
    pub fn chase(&self, crew: &mut Crew, blocks: Vec<Block>) -> Result<Outcome, Error> {
        if !self.may_begin_again(crew) {
            return self.chase_to_end(crew, blocks);
        }
        let narrow = match self.attempt(crew, &blocks, Reached::is_narrow)? {
            AttemptEnd::Final(outcome) => return Ok(outcome),
            AttemptEnd::GivenUp(outcome) => outcome,
        };
        let mut outgoing = vec![Vec::new(); crew.peers()];
        outgoing[0] = blocks;
        let blocks = crew.exchange(outgoing)?.concat();
        let last = match self.attempt_alone(crew, &blocks)? {
            AttemptEnd::Final(outcome) => outcome,
            AttemptEnd::GivenUp(wide) => furthest(self.chase_to_end(crew, blocks)?, wide),
        };
        Ok(furthest(last, narrow))
    }

    fn chase_to_end(&self, crew: &mut Crew, blocks: Vec<Block>) -> Result<Outcome, Error> {
        let program = self.compile(crew, &blocks)?;
        let settings = self.settings(self.governor.clone());
        dataflow::chase(crew, program, &mut blocks.into_iter(), settings)
    }

    /// The processes of a cluster stop only together, and for good.
    fn may_begin_again(&self, crew: &Crew) -> bool {
        let tables = self.sizes.iter().zip(self.arities);
        let terms = tables.map(|(&rows, &arity)| rows * arity as u64);
        crew.peers() > 1 && self.job.options.cluster.is_none() && terms.sum::<u64>() <= SMALL_INPUT
    }

    /// It ends in the same way at all workers.
    fn attempt(
        &self,
        crew: &mut Crew,
        blocks: &[Block],
        gives_up: fn(&Reached) -> bool,
    ) -> Result<AttemptEnd, Error> {
        let whole = self.governor;
        let attempt = crew.common(|| Attempt {
            governor: whole.with_max_facts(whole.max_facts),
            is_given_up: AtomicBool::new(false),
        });
        let program = self.compile(crew, blocks)?;
        let input: u64 = self.sizes.iter().sum();
        let mut settings = self.settings(attempt.governor.clone());
        let watched = attempt.clone();
        settings.after_step = Box::new(move |rank: Rank| {
            let reached = Reached {
                rank,
                derived: watched.governor.total_facts().saturating_sub(input),
                elapsed: watched.governor.elapsed(),
            };
            if gives_up(&reached) {
                // It ends as at a limit on ranks. Only the flag tells the two apart.
                watched.is_given_up.store(true, Ordering::SeqCst);
                watched.governor.stop(StopReason::MaxRank);
            }
        });
        let outcome = dataflow::chase(crew, program, &mut blocks.iter().cloned(), settings)?;
        // The workers have met since their last step, so all read the same.
        let is_given_up = attempt.is_given_up.load(Ordering::SeqCst);
        match outcome.stopped {
            Some(StopReason::MaxRank) if is_given_up => return Ok(AttemptEnd::GivenUp(outcome)),
            None | Some(StopReason::Violation) => {}
            Some(reason) => whole.stop(reason),
        }
        Ok(AttemptEnd::Final(outcome))
    }

    /// Worker 0 has all blocks, and gets all atoms.
    fn attempt_alone(&self, crew: &mut Crew, blocks: &[Block]) -> Result<AttemptEnd, Error> {
        let own = if crew.index() == 0 {
            let attempt = |alone: &mut Crew| self.attempt(alone, blocks, Reached::is_wide);
            Site::local(1, self.governor).run(attempt, |_| Ok(()))?.0
        } else {
            AttemptEnd::Final(Outcome::empty(self.arities))
        };
        let is_given_up = crew.alone(|| matches!(own, AttemptEnd::GivenUp(_)))?;
        let (AttemptEnd::Final(own) | AttemptEnd::GivenUp(own)) = own;
        let cut = own.cut;
        let outcome = own.settle(crew, cut, None)?;
        Ok(if is_given_up {
            AttemptEnd::GivenUp(outcome)
        } else {
            AttemptEnd::Final(outcome)
        })
    }

    fn compile(&self, crew: &mut Crew, blocks: &[Block]) -> Result<Arc<Program>, Error> {
        let rules = self.rules;
        let id = |symbol| self.terms.symbols.id(symbol);
        let selections = Selections::of(rules, &id);
        let counts = crew.sum(selections.count(blocks))?;
        let peers = crew.peers();
        Ok(crew.common(|| {
            let statistics = Statistics {
                arities: self.arities,
                sizes: self.sizes,
                late: self.late,
                views: &Views::choose(&selections, &counts, rules, self.sizes, &id),
                peers,
            };
            let applicability = self.job.options.variant.applicability();
            Program::compile(rules, applicability, statistics, &id)
        }))
    }

    fn settings(&self, governor: Arc<Governor>) -> Settings {
        Settings {
            values: self.terms.values.clone(),
            nulls_used: self.nulls_used,
            logging: self.job.logging(),
            progress: Progress::Reported,
            ..Settings::new(self.job.max_rank, governor)
        }
    }
}
