//! Chases the loaded input on the engine that the variant needs.

use super::job::{Engine, Job, Purpose};
use super::parallel::Parallel;
use super::sequential;
use super::share::Share;
use crate::data::{Dictionary, Input, Names};
use crate::dataflow::{Logging, Outcome, Relation};
use crate::error::Error;
use crate::limits::StopReason;
use crate::workers::Crew;

pub(super) fn chase(crew: &mut Crew, job: &Job, input: Input) -> Result<Share, Error> {
    let Input {
        dictionary,
        symbols,
        blocks,
        sizes,
        warnings,
        stopped,
        ..
    } = input;
    let mut names = Names::new(crew, needed_part(dictionary, job))?;
    let logging = match job.purpose {
        Purpose::Explain => Logging::Triggers,
        Purpose::Report | Purpose::Deliver => Logging::Nothing,
    };
    let outcome = if let Some(reason) = stopped {
        without_ranks(sizes.len(), reason)
    } else if job.engine == Engine::Sequential {
        sequential::chase(crew, job, &mut names.dictionary, &symbols, blocks, logging)?
    } else {
        let parallel = Parallel {
            job,
            symbols: &symbols,
            sizes: &sizes,
            logging,
        };
        parallel.chase(crew, blocks)?
    };
    Ok(Share {
        outcome,
        names,
        symbols,
        warnings,
    })
}

/// Frees as much of the dictionary as it can, before the chase takes its memory.
fn needed_part(mut dictionary: Dictionary, job: &Job) -> Dictionary {
    if job.purpose == Purpose::Explain {
        return dictionary;
    }
    let reads_keys = job.purpose == Purpose::Deliver
        || !job.kb.queries.is_empty()
        || job.engine == Engine::Sequential;
    if !reads_keys {
        return Dictionary::default();
    }
    dictionary.close();
    dictionary
}

/// Loading was stopped, so not even rank 0 is complete.
fn without_ranks(predicates: usize, reason: StopReason) -> Outcome {
    Outcome {
        relations: vec![Relation::default(); predicates],
        stopped: Some(reason),
        ..Outcome::default()
    }
}
