//! Reads the facts that a watch starts with.

use std::sync::Arc;

use crate::data::{self, LiveTerms, Symbols};
use crate::dataflow::Block;
use crate::error::{Diagnostic, Error};
use crate::formats::tables::Survey;
use crate::formats::terms::Vocabulary;
use crate::knowledge::KnowledgeBase;
use crate::limits::Governor;
use crate::workers::{Crew, Site};

/// The input of the first commit.
pub(super) struct Initial {
    pub terms: LiveTerms,
    pub symbols: Symbols,
    pub blocks: Vec<Block>,
    /// With the predicates of tables and graphs.
    pub vocabulary: Vocabulary,
    /// The rows of each predicate.
    pub sizes: Vec<u64>,
    pub warnings: Vec<Diagnostic>,
}

pub(super) fn load(
    kb: &KnowledgeBase,
    survey: Survey,
    workers: usize,
    governor: &Arc<Governor>,
) -> Result<Initial, Error> {
    let work = |crew: &mut Crew| {
        let mut input = data::load(crew, kb, &survey, governor)?;
        let misspelled = data::misspelled_constants(crew, kb, &input)?;
        input.warnings.extend(misspelled);
        Ok(input)
    };
    let (first, others) = Site::local(workers, governor).run(work, work)?;
    if let Some(reason) = first.stopped {
        return Err(Error::Stopped(reason));
    }
    let mut dictionaries = vec![first.dictionary];
    let mut blocks = first.blocks;
    for other in others {
        dictionaries.push(other.dictionary);
        blocks.extend(other.blocks);
    }
    Ok(Initial {
        terms: LiveTerms::new(dictionaries),
        symbols: first.symbols,
        blocks,
        vocabulary: survey.vocabulary.with_predicates(&first.added_predicates),
        sizes: first.sizes,
        warnings: first.warnings,
    })
}
