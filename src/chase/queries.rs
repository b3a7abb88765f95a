//! Queries and constraints: Datalog rules, run for one rank on the result of the chase.

use super::findings::{Findings, LimitedFindings};
use super::job::{Job, arities};
use super::report::Chase;
use super::share::Share;
use crate::data::{Gather, Names, Spelled};
use crate::dataflow::{self, Block, Outcome, Program, Relation, Settings, Statistics, Views};
use crate::error::Error;
use crate::formats::KnowledgeBase;
use crate::limits::StopReason;
use crate::logic::{Applicability, Predicate, Rule, RuleSet};
use crate::workers::Crew;

/// The result is copied into the loop so many rows at a time.
const BLOCK_ROWS: usize = 1 << 12;

/// Adds the answers and the violations to `chase`.
pub(super) fn answer(
    crew: &mut Crew,
    job: &Job,
    share: &mut Share,
    chase: &mut Chase,
) -> Result<(), Error> {
    if job.kb.queries.is_empty() {
        return Ok(());
    }
    let matches = evaluate(crew, job, share)?;
    let cut_short = collect(crew, job, &mut share.names, &matches.relations, chase)?;
    if let Some(reason) = matches.stopped.or(cut_short) {
        chase.complete = false;
        chase.stopped.get_or_insert(reason);
    }
    Ok(())
}

/// The queries as rules. Their heads get the predicates after those in `arities`, which grows.
pub(super) fn as_rules(kb: &KnowledgeBase, arities: &mut Vec<usize>) -> Vec<Rule> {
    let mut rules = Vec::new();
    for query in &kb.queries {
        let mut rule = query.rule.clone();
        for atom in &mut rule.head {
            atom.predicate = Predicate(arities.len() as u32);
        }
        arities.push(rule.head.first().map_or(0, |atom| atom.terms.len()));
        rules.push(rule);
    }
    rules
}

/// Runs the loop again, with the queries for rules and the result for facts.
fn evaluate(crew: &mut Crew, job: &Job, share: &Share) -> Result<Outcome, Error> {
    let relations = &share.outcome.relations;
    let mut arities = arities(job.vocabulary());
    let rules = RuleSet::from_iter(as_rules(job.kb, &mut arities));
    let sizes = Gather::new(crew, relations)?.sizes;
    let statistics = Statistics {
        arities: &arities,
        sizes: &sizes,
        views: &Views::default(),
        peers: crew.peers(),
    };
    let id = |symbol| share.symbols.id(symbol);
    let program =
        crew.common(|| Program::compile(&rules, Applicability::SemiOblivious, statistics, &id));

    let input = (0..)
        .map(Predicate)
        .zip(relations)
        .filter(|&(predicate, _)| !rules.readers(predicate).is_empty())
        .flat_map(|(predicate, relation)| blocks(predicate, relation));
    dataflow::chase(
        crew,
        program,
        input,
        Settings::new(1, job.aftermath(share.outcome.stopped)),
    )
}

fn blocks(predicate: Predicate, relation: &Relation) -> impl Iterator<Item = Block> {
    (0..relation.len()).step_by(BLOCK_ROWS).map(move |start| {
        let end = relation.len().min(start + BLOCK_ROWS);
        Block {
            predicate,
            rows: end - start,
            terms: relation.rows(start..end).to_vec(),
        }
    })
}

/// Puts the rows of the queries' heads into `chase`. Returns why answers were left out, if any
/// were.
fn collect(
    crew: &mut Crew,
    job: &Job,
    names: &mut Names,
    relations: &[Relation],
    chase: &mut Chase,
) -> Result<Option<StopReason>, Error> {
    let vocabulary = job.vocabulary();
    let first_head = vocabulary.predicates().len();
    let head = |query: usize| Predicate((first_head + query) as u32);
    let heads: Vec<Predicate> = (0..job.kb.queries.len()).map(head).collect();

    let gather = Gather::new(crew, relations)?;
    let max_memory = job.options.limits.max_memory;
    let mut limited = LimitedFindings::new(Findings::new(job.kb, vocabulary), max_memory);
    let mut sink = |atom: Spelled| Ok(limited.add(atom.predicate.index() - first_head, atom.keys));
    gather.run(crew, names, &heads, None, max_memory, &mut sink)?;

    // All processes of a cluster exit alike.
    let cut_short = crew.alone(|| limited.cut_short)?;
    limited.findings.report(&gather.sizes[first_head..], chase);
    Ok(cut_short)
}
