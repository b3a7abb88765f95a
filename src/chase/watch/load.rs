//! Reads the facts that a watch starts with, and compiles its rules.

use std::sync::Arc;

use super::numbering::LoopPredicates;
use super::numbers::first_rows;
use super::overlaps::member_queries;
use crate::chase::job::{Job, arities};
use crate::chase::negation::Projections;
use crate::chase::queries;
use crate::chase::warnings::warnings_of_conditions;
use crate::data::{self, Input, LiveTerms};
use crate::dataflow::{Block, ComparableTerms, Program, Row, Stages, Statistics};
use crate::error::{Diagnostic, Error};
use crate::knowledge::KnowledgeBase;
use crate::logic::RuleSet;
use crate::workers::Crew;

/// What one worker starts its dataflow with.
pub(super) struct LoadedShare {
    pub stages: Arc<Stages>,
    pub values: ComparableTerms,
    pub blocks: Vec<Block>,
    pub numbering: LoopPredicates,
    /// Only the first worker has it.
    pub whole: Option<Loaded>,
}

/// What the handle needs to turn facts into rows, and back.
pub(super) struct Loaded {
    pub terms: LiveTerms,
    /// As the run takes it, with the predicates of tables and graphs.
    pub kb: KnowledgeBase,
    pub numbering: LoopPredicates,
    pub first_rows: Vec<Row>,
    pub warnings: Vec<Diagnostic>,
}

pub(super) fn load(crew: &mut Crew, job: &Job) -> Result<LoadedShare, Error> {
    let mut input = job.load(crew)?;
    if let Some(reason) = input.stopped {
        return Err(Error::Stopped(reason));
    }
    if job.kb.statements.is_extended() {
        let values =
            data::values(crew, &job.kb, &input, false, &job.governor)?.map_err(Error::Stopped)?;
        let warnings = warnings_of_conditions(crew, &job.kb, &input, &values)?;
        input.warnings.extend(warnings);
    }
    let values = data::comparable_terms(crew, &job.kb, &input)?;

    input.dictionary.invert();
    let mut outgoing = vec![None; crew.peers()];
    let rows = first_rows(&input.blocks);
    outgoing[0] = Some((std::mem::take(&mut input.dictionary), rows));
    let gathered = crew.exchange(outgoing)?.into_iter().flatten();
    let (dictionaries, first_rows): (Vec<_>, Vec<_>) = gathered.unzip();

    let mut first_rows = first_rows.concat();
    first_rows.sort_by_key(Row::predicate);

    let stages = crew.common(|| compile(job, &input));
    let numbering = LoopPredicates::new(job.vocabulary(), stages.truth());
    let whole = (crew.index() == 0).then(|| Loaded {
        terms: LiveTerms::new(dictionaries),
        kb: KnowledgeBase {
            vocabulary: job.vocabulary().clone(),
            ..job.kb.clone().into_owned()
        },
        numbering,
        first_rows,
        warnings: input.warnings,
    });
    Ok(LoadedShare {
        stages,
        values,
        blocks: input.blocks,
        numbering,
        whole,
    })
}

/// The rules, the queries and what they negate as one program, so that the loop keeps all current.
fn compile(job: &Job, input: &Input) -> Stages {
    let mut arities = arities(job.vocabulary());
    let mut rules = job.rules().as_slice().to_vec();
    let first_query = rules.len();
    let queries = &job.kb.statements.queries;
    rules.extend(queries.iter().map(|query| query.rule.clone()));
    rules.extend(member_queries(&job.kb.statements.disjoint));
    queries::number_heads(&mut rules[first_query..], &mut arities);
    let projections = Projections::replace_in(&mut rules, &mut arities);
    let rules = RuleSet::from_iter(rules.into_iter().chain(projections.rules()));

    let sizes = likely_sizes(&rules, &input.sizes, arities.len());
    let statistics = Statistics {
        stores_bindings: true,
        ..Statistics::new(&arities, &sizes, 1)
    };
    let id = |symbol| input.symbols.id(symbol);
    let applicability = job.options.variant.applicability();
    Stages::new(
        &rules,
        Program::compile(&rules, applicability, statistics, &id),
    )
}

/// A guess at the atoms of each predicate: a head has as many as the smallest atom of a body. The
/// live loop keeps what each join yields, so it matters that a body starts from its smallest atom.
fn likely_sizes(rules: &RuleSet, given: &[u64], predicates: usize) -> Vec<u64> {
    const PASSES: usize = 8;
    let mut sizes = given.to_vec();
    sizes.resize(predicates, 0);
    for _ in 0..PASSES {
        for rule in rules.as_slice() {
            let body = rule.body.iter().map(|atom| sizes[atom.predicate.index()]);
            let smallest = body.min().unwrap_or(1);
            for atom in &rule.head {
                let size = &mut sizes[atom.predicate.index()];
                *size = smallest.max(*size);
            }
        }
    }
    sizes
}
