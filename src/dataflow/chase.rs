//! The chase loop. It is the definition of a rank:
//!
//! - The facts have rank 0.
//! - A trigger has rank i + 1 if the greatest rank in its support is i.
//! - An atom has the rank of the first trigger that outputs it.
//!
//! Round i of the loop takes in the atoms of rank i, and sends round the output of the triggers
//! of rank i + 1. So no atom stores its rank: that is the time at which it first arrives.
//! The join's `send` raises the rank, and `operators/layers.rs` keeps the rows of each.
//!
//! Only equality rules add rounds that are no ranks; `operators/equality/` says how.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use timely::dataflow::Scope;

use super::compile::Program;
use super::feed::Feed;
use super::finish::{Outcome, by_ranks};
use super::operators::{self, Cycle, JoinedRules, RankTrace, Shared};
use super::relation::Block;
use super::settings::{Progress, Settings};
use super::transport::Moment;
use crate::error::Error;
use crate::workers::Crew;

const REPORT_EVERY: Duration = Duration::from_millis(50);

/// Builds the loop, and returns what will list the atoms of each rank.
fn build<'scope>(scope: Scope<'scope, Moment>, feed: &mut Feed, shared: &Rc<Shared>) -> RankTrace {
    let (cycle, arriving) = Cycle::new(scope);

    // An atom that was there before keeps its rank. The others are the atoms of rank i.
    let (ranks, trace) = operators::arrange(arriving, shared);

    let mut layers = ranks.clone();
    let mut outputs = Vec::new();

    // Equality rules reach their fixpoint before the other rules see those atoms.
    if shared.program.has_equalities() {
        let matches = operators::join(layers.clone(), JoinedRules::Equalities, shared).direct;
        let merged = operators::merge(operators::equate(matches, shared), layers, shared);
        outputs.push(merged.rewritten);
        layers = merged.settled;
    }

    // Each match of a body that uses one of them is a trigger of rank i + 1.
    let triggers = operators::join(layers, JoinedRules::WithAtoms, shared);

    // A Datalog trigger has nothing to decide. The others are applied as the variant says.
    outputs.push(triggers.direct);
    if let Some(by_key) = triggers.by_key {
        outputs.push(operators::fire(by_key, shared));
    }
    if let Some(candidates) = triggers.candidates {
        outputs.push(operators::restricted(candidates, &ranks, shared));
    }

    // The input arrives at its ranks, and those outputs in round i + 1.
    cycle.close(feed.stream(scope, &ranks), outputs);
    trace
}

/// Runs the loop until it is dry.
pub(super) fn run(
    crew: &mut Crew,
    shared: Shared,
    input: &mut dyn Iterator<Item = Block>,
    settings: &Settings,
) -> Result<(Rc<Shared>, RankTrace), Error> {
    let shared = Rc::new(shared);
    let reports = settings.progress == Progress::Reported && crew.is_first_in_process();
    let mut last_report = Instant::now();
    let mut between_steps = || {
        shared.grow_with_peers();
        shared.governor.poll();
        if reports && last_report.elapsed() > REPORT_EVERY {
            last_report = Instant::now();
            shared.report_progress();
        }
    };
    let mut feed = Feed::new(&shared);
    let trace = crew
        .worker
        .dataflow(|scope| build(scope, &mut feed, &shared));
    for block in input {
        feed.push(block);
        if feed.is_full() {
            feed.flush();
            crew.worker.step();
            between_steps();
        }
    }
    feed.end_rank_zero();
    crew.run_to_end(|| {
        between_steps();
        feed.send_next_rank();
        (settings.after_step)(shared.latest_round());
    })?;
    Ok((shared, trace))
}

/// Chases the blocks of all workers. Every worker calls it with the same program.
pub(crate) fn chase(
    crew: &mut Crew,
    program: Arc<Program>,
    input: &mut dyn Iterator<Item = Block>,
    settings: Settings,
) -> Result<Outcome, Error> {
    let shared = Shared::new(crew, program, &settings);
    let (shared, trace) = run(crew, shared, input, &settings)?;
    let merges = shared.take_merges();
    let unsettled = Outcome {
        relations: operators::into_relations(&trace, &shared),
        log: shared.take_log(),
        nulls_used: shared.nulls_used(),
        clashes: merges.clashes.clone(),
        ..Outcome::default()
    };
    let outcome = unsettled.settle(crew, shared.cut(), shared.governor.max_facts)?;
    if shared.program.has_equalities() {
        return by_ranks(crew, outcome, merges, &settings);
    }
    Ok(outcome)
}
