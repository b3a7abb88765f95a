//! The chase loop. It is the definition of a rank:
//!
//! - The facts have rank 0.
//! - A trigger has rank i + 1 if the greatest rank in its support is i.
//! - An atom has the rank of the first trigger that outputs it.
//!
//! Round i of the loop takes in the atoms of rank i, and sends round the output of the triggers
//! of rank i + 1. So no atom stores its rank: that is the time at which it first arrives.
//! The join's `send` raises the rank, and `operators/layers.rs` keeps the rows of each.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use timely::dataflow::Scope;

use super::compile::Program;
use super::feed::Feed;
use super::moment::Moment;
use super::operators::{self, Cycle, RankTrace, Shared};
use super::outcome::Outcome;
use super::parcel::Parcels;
use super::relation::Block;
use crate::error::Error;
use crate::limits::Governor;
use crate::logic::Rank;
use crate::workers::Crew;

const REPORT_EVERY: Duration = Duration::from_millis(50);

pub(crate) struct Settings {
    pub max_rank: Rank,
    pub governor: Arc<Governor>,
    pub logging: Logging,
    pub progress: Progress,
    /// Hears the rank that is being made. It may stop the governor.
    pub after_step: Box<dyn Fn(Rank)>,
}

impl Settings {
    /// For a chase that keeps only its atoms, and tells no one.
    pub fn new(max_rank: Rank, governor: Arc<Governor>) -> Settings {
        Settings {
            max_rank,
            governor,
            logging: Logging::Nothing,
            progress: Progress::Silent,
            after_step: Box::new(|_| ()),
        }
    }
}

/// What to keep beside the atoms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Logging {
    /// The trigger behind each null.
    Triggers,
    Nothing,
}

/// Whether the governor's monitor hears how far the chase is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    Reported,
    Silent,
}

/// Builds the loop, and returns what will list the atoms of each rank.
fn build<'scope>(
    scope: Scope<'scope, Moment>,
    facts: Parcels<'scope>,
    shared: &Rc<Shared>,
) -> RankTrace {
    let (cycle, arriving) = Cycle::new(scope);

    // An atom that was there before keeps its rank. The others are the atoms of rank i.
    let ranks = operators::arrange(arriving, shared);

    // Each match of a body that uses one of those is a trigger of rank i + 1.
    let triggers = operators::join(&ranks, shared);

    // A Datalog trigger has nothing to decide. The others are applied as the variant says.
    let mut outputs = vec![triggers.datalog_output];
    if let Some(by_key) = triggers.by_key {
        outputs.push(operators::fire(by_key, shared));
    }
    if let Some(candidates) = triggers.candidates {
        outputs.push(operators::restricted(candidates, &ranks, shared));
    }

    // The facts arrive in round 0, and those outputs in round i + 1.
    cycle.close(facts, outputs);
    ranks.trace
}

/// Chases the blocks of all workers. Every worker calls it with the same program.
pub(crate) fn chase(
    crew: &mut Crew,
    program: Arc<Program>,
    input: impl Iterator<Item = Block>,
    settings: Settings,
) -> Result<Outcome, Error> {
    let mut shared = Shared::new(crew, program, settings.governor, settings.max_rank);
    if settings.logging == Logging::Triggers {
        shared.keep_log();
    }
    let shared = Rc::new(shared);
    let mut attendant = Attendant::new(crew, &shared, settings.progress);

    let mut feed = Feed::new(&shared);
    let trace = crew
        .worker
        .dataflow(|scope| build(scope, feed.stream(scope), &shared));
    for block in input {
        feed.push(&block);
        if feed.is_full() {
            feed.flush();
            crew.worker.step();
            attendant.attend();
        }
    }
    feed.close();
    crew.run_to_end(|| {
        attendant.attend();
        (settings.after_step)(shared.latest_rank());
    })?;

    let relations = operators::into_relations(&trace, &shared);
    Outcome::settle(
        crew,
        relations,
        shared.take_log(),
        shared.spoiled(),
        &shared.governor,
    )
}

/// What a worker sees to between two steps of the dataflow.
struct Attendant<'s> {
    shared: &'s Shared,
    /// Only at a worker that reports progress.
    last_report: Option<Instant>,
}

impl<'s> Attendant<'s> {
    fn new(crew: &Crew, shared: &'s Shared, progress: Progress) -> Self {
        let reports = progress == Progress::Reported && crew.is_first_in_process();
        Attendant {
            shared,
            last_report: reports.then(Instant::now),
        }
    }

    fn attend(&mut self) {
        let governor = &self.shared.governor;
        self.shared.grow_with_peers();
        governor.poll();
        if self
            .last_report
            .is_some_and(|last| last.elapsed() > REPORT_EVERY)
        {
            self.last_report = Some(Instant::now());
            let rank = self.shared.latest_rank();
            governor
                .monitor
                .report(format!("rank {rank}, {} atoms", governor.total_facts()));
        }
    }
}
