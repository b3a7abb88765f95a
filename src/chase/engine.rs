//! Chases the loaded input on the engine that the variant needs.

use super::job::{Engine, Job, Purpose, arities};
use super::sequential;
use super::share::Share;
use crate::data::{Dictionary, Input, Names, Symbols};
use crate::dataflow::{
    self, Block, Logging, Outcome, Program, Progress, Relation, Selections, Settings, Statistics,
    Views,
};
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
        on_dataflow(crew, job, &symbols, &sizes, blocks, logging)?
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

fn on_dataflow(
    crew: &mut Crew,
    job: &Job,
    symbols: &Symbols,
    sizes: &[u64],
    blocks: Vec<Block>,
    logging: Logging,
) -> Result<Outcome, Error> {
    let rules = &job.kb.rules;
    let id = |symbol| symbols.id(symbol);
    let selections = Selections::of(rules, &id);
    let counts = crew.sum(selections.count(&blocks))?;
    let peers = crew.peers();
    let program = crew.common(|| {
        let statistics = Statistics {
            arities: &arities(&job.survey.vocabulary),
            sizes,
            views: &Views::choose(&selections, &counts, rules, sizes, &id),
            peers,
        };
        Program::compile(rules, job.options.variant.applicability(), statistics, &id)
    });
    let settings = Settings {
        max_rank: job.max_rank,
        governor: job.governor.clone(),
        logging,
        progress: Progress::Reported,
    };
    dataflow::chase(crew, program, blocks.into_iter(), settings)
}
