//! Runs the loop for one rank, with queries for rules.
//!
//! Every row of that rank comes from a match, whether or not the rank is finished. So here, unlike
//! in a chase, what was found before a limit is kept.

use std::sync::Arc;

use super::chase::run;
use super::compile::Program;
use super::finish::MatchSample;
use super::operators::Shared;
use super::relation::{Block, Relation};
use super::settings::Settings;
use crate::error::Error;
use crate::limits::StopReason;
use crate::workers::Crew;

/// The rows of a query that a worker keeps after a limit, when time or memory is short.
const KEPT_AT_LIMIT: usize = 1 << 16;

/// What is wanted of the rows of the heads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    All,
    /// Each head must have all variables of its body, so that no row comes twice.
    CountAndSample,
}

pub(crate) struct Matches {
    /// This worker's rows, by predicate.
    pub relations: Vec<Relation>,
    /// The rows of each head on all workers, kept or not.
    pub counts: Vec<u64>,
    /// Why rows may be missing. All workers have the same.
    pub stopped: Option<StopReason>,
}

/// The heads of the program are the predicates in `heads`, which no body has.
pub(crate) fn matches(
    crew: &mut Crew,
    program: Arc<Program>,
    input: &mut dyn Iterator<Item = Block>,
    settings: &Settings,
    heads: std::ops::Range<usize>,
    wanted: Wanted,
) -> Result<Matches, Error> {
    let mut shared = Shared::new(crew, program, settings);
    if wanted == Wanted::CountAndSample {
        let tables = shared.program.tables[..heads.end].iter();
        let samples = tables.map(|table| MatchSample::new(table.arity));
        shared.samples = Some(Vec::from_iter(samples).into());
    }
    shared.pacing = None;
    let state = run(crew, shared, input, settings)?;
    let shared = &state.shared;
    let mut relations = state.take_relations();
    let cuts = crew.share(shared.cut())?;
    let cut = cuts.into_iter().flatten().min_by_key(|cut| cut.rank);
    let stopped = cut.map(|cut| cut.reason);
    // Without all of the input, a negated atom may have seemed absent to a worker that went on.
    if cut.is_some_and(|cut| cut.rank == 0) {
        relations.iter_mut().for_each(|rows| rows.keep_first(0));
        return Ok(Matches {
            relations,
            counts: vec![0; heads.len()],
            stopped,
        });
    }

    let counts = if let Some(samples) = &shared.samples {
        let samples = samples.take().split_off(heads.start);
        let counts = crew.sum(samples.iter().map(|sample| sample.count).collect())?;
        for ((relation, sample), &total) in relations[heads].iter_mut().zip(samples).zip(&counts) {
            *relation = sample.into_rows(total);
        }
        counts
    } else {
        let heads = &mut relations[heads];
        let counts = crew.sum(heads.iter().map(|rows| rows.len() as u64).collect())?;
        for relation in heads.iter_mut().filter(|_| stopped.is_some()) {
            relation.keep_first(KEPT_AT_LIMIT);
        }
        counts
    };
    Ok(Matches {
        relations,
        counts,
        stopped,
    })
}
