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
//!
//! While its rounds are narrow, the dataflow pauses, and one worker takes their steps for all.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use differential_dataflow::trace::TraceReader;
use timely::dataflow::Scope;

use super::compile::Program;
use super::feed::Feed;
use super::finish::{Outcome, by_ranks};
use super::operators::{self, Cycle, JoinedRules, RankTrace, Shared, WorkerState};
use super::relation::Block;
use super::settings::{Progress, Settings};
use super::transport::Moment;
use crate::error::Error;
use crate::logic::Rank;
use crate::workers::Crew;

const REPORT_EVERY: Duration = Duration::from_millis(50);

/// Builds the loop, and returns what will list the atoms of each rank. `first` is its first round.
fn build<'scope>(
    scope: Scope<'scope, Moment>,
    feed: &mut Feed,
    first: Rank,
    state: &Rc<WorkerState>,
) -> RankTrace {
    let (cycle, arriving) = Cycle::new(scope);

    // An atom that was there before keeps its rank. The others are the atoms of rank i.
    let (ranks, trace) = operators::arrange(arriving, state);

    let mut layers = ranks.clone();
    let mut outputs = Vec::new();

    // Equality rules reach their fixpoint before the other rules see those atoms.
    if state.shared.program.has_equalities() {
        let matches = operators::join(layers.clone(), JoinedRules::Equalities, state).direct;
        let merged = operators::merge(operators::equate(matches, state), layers, first, state);
        outputs.push(merged.rewritten);
        layers = merged.settled;
    }

    // Each match of a body that uses one of them is a trigger of rank i + 1.
    let triggers = operators::join(layers, JoinedRules::WithAtoms, state);

    // A Datalog trigger has nothing to decide. The others are applied as the variant says.
    outputs.push(triggers.direct);
    if let Some(by_key) = triggers.by_key {
        outputs.push(operators::fire(by_key, state));
    }
    if let Some(candidates) = triggers.candidates {
        outputs.push(operators::restricted(candidates, &ranks, state));
    }

    // The input arrives at its ranks, and those outputs in round i + 1.
    cycle.close(feed.stream(scope, &ranks), outputs);
    trace
}

/// Where a dataflow begins.
enum Start<'i> {
    /// At rank 0.
    Input(&'i mut dyn Iterator<Item = Block>),
    /// At a round whose atoms are all in.
    Round(Rank),
}

/// Runs the loop until it is dry.
pub(super) fn run(
    crew: &mut Crew,
    shared: Shared,
    input: &mut dyn Iterator<Item = Block>,
    settings: &Settings,
) -> Result<WorkerState, Error> {
    let reports = settings.progress == Progress::Reported && crew.is_first_in_process();
    let mut last_report = Instant::now();
    let mut attend = |state: &WorkerState| {
        state.shared.governor.poll();
        if reports && last_report.elapsed() > REPORT_EVERY {
            last_report = Instant::now();
            state.shared.report_progress();
        }
    };
    let program = shared.program.clone();
    let mut state = WorkerState::new(shared);
    let mut start = Start::Input(input);
    loop {
        state = run_dataflow(crew, state, start, &mut attend)?;
        let Some((round, pacing)) = program.pace.pause().zip(state.shared.pacing) else {
            return Ok(state);
        };
        let next;
        (state, next) = crew.lend_to_first(state, |states| {
            program.pace.resume();
            operators::narrow_rounds(states, round, pacing, &mut attend)
        })?;
        match next {
            Some(round) => start = Start::Round(round),
            None => return Ok(state),
        }
    }
}

/// Until the loop is dry, or pauses.
fn run_dataflow(
    crew: &mut Crew,
    state: WorkerState,
    start: Start,
    attend: &mut dyn FnMut(&WorkerState),
) -> Result<WorkerState, Error> {
    let state = Rc::new(state);
    let mut between_steps = || {
        state.shared.grow_with_peers();
        attend(&state);
    };
    let first = match start {
        Start::Input(_) => 0,
        Start::Round(round) => round,
    };
    let mut feed = Feed::new(&state);
    let trace = crew
        .worker
        .dataflow(|scope| build(scope, &mut feed, first, &state));
    if let Start::Input(input) = start {
        for block in input {
            feed.push(block);
            if feed.is_full() {
                feed.flush();
                crew.worker.step();
                between_steps();
            }
        }
        feed.end_rank_zero();
    } else {
        feed.resume(first);
    }
    crew.run_to_end(|| {
        between_steps();
        feed.send_next_rank();
    })?;
    trace.map_spans(|span| {
        if let Some(layer) = &span.inner {
            state.keep(layer);
        }
    });
    drop(feed);
    Ok(Rc::into_inner(state).expect("a dataflow that is dry has dropped its operators"))
}

/// Chases the blocks of all workers. Every worker calls it with the same program.
pub(crate) fn chase(
    crew: &mut Crew,
    program: Arc<Program>,
    input: &mut dyn Iterator<Item = Block>,
    settings: Settings,
) -> Result<Outcome, Error> {
    let shared = Shared::new(crew, program, &settings);
    let state = run(crew, shared, input, &settings)?;
    let shared = &state.shared;
    let merges = shared.take_merges();
    let unsettled = Outcome {
        relations: state.take_relations(),
        log: shared.take_log(),
        nulls_used: shared.nulls_used(),
        clashes: merges.final_clashes(),
        ..Outcome::default()
    };
    let cut = shared.cut();
    let has_equalities = shared.program.has_equalities();
    // At a limit on memory, settling needs the room.
    drop(state);
    let outcome = unsettled.settle(crew, cut, settings.governor.max_facts)?;
    if has_equalities {
        return by_ranks(crew, outcome, merges, &settings);
    }
    Ok(outcome)
}
