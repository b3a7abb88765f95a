//! Queries and constraints: Datalog rules, run for one rank on the result of the chase.

use hashbrown::{HashMap, HashSet};

use super::findings::{Findings, LimitedFindings};
use super::{Chase, Job, Share};
use crate::data::{Dictionary, Gather};
use crate::dataflow;
use crate::dataflow::{Block, Id, Program, Relation, Settings};
use crate::error::{Diagnostic, Error};
use crate::formats::KnowledgeBase;
use crate::limits::StopReason;
use crate::logic::{Applicability, Predicate, Rule, RuleSet, Term};
use crate::workers::Crew;

/// The queries as rules. Their heads get the predicates after those in `arities`, which grows.
pub(crate) fn as_rules<'k>(
    kb: &'k KnowledgeBase,
    arities: &'k mut Vec<usize>,
) -> impl Iterator<Item = Rule> + 'k {
    kb.queries.iter().map(|query| {
        let mut rule = query.rule.clone();
        rule.head
            .iter_mut()
            .for_each(|atom| atom.predicate = Predicate(arities.len() as u32));
        arities.push(rule.head.first().map_or(0, |atom| atom.terms.len()));
        rule
    })
}

pub(super) fn answer(
    crew: &mut Crew,
    job: &Job,
    share: &mut Share,
    chase: &mut Chase,
) -> Result<(), Error> {
    if job.kb.queries.is_empty() {
        return Ok(());
    }
    let mut arities = job.arities();
    let first = arities.len();
    let rules: RuleSet = as_rules(job.kb, &mut arities).collect();
    let sizes = Gather::new(crew, &share.outcome.relations)?.sizes;
    let (id, peers) = (|term: Term| share.symbols[term.index()], crew.peers());
    let program = crew.common(|| {
        Program::compile(
            &rules,
            Applicability::SemiOblivious,
            &arities,
            &sizes,
            id,
            peers,
        )
    });

    let read = (0..)
        .map(Predicate)
        .zip(&share.outcome.relations)
        .filter(|(predicate, _)| !rules.readers(*predicate).is_empty());
    let blocks = read.flat_map(|(predicate, relation)| {
        (0..relation.len()).step_by(1 << 12).map(move |start| {
            let rows = (relation.len() - start).min(1 << 12);
            Block {
                predicate,
                rows,
                words: relation.words[start * relation.arity..][..rows * relation.arity].to_vec(),
            }
        })
    });
    let governor = job.aftermath();
    let outcome = dataflow::chase(
        crew,
        program,
        blocks,
        Settings {
            max_rank: 1,
            governor,
            log: false,
            reports_progress: false,
        },
    )?;
    let cut_short = collect(crew, job, share, &outcome.relations, first, chase)?;
    if let Some(reason) = outcome.stopped.or(cut_short) {
        chase.complete = false;
        chase.stopped.get_or_insert(reason);
    }
    Ok(())
}

/// Puts the rows of the queries, whose relations start at `first`, into `chase`. Returns why
/// answers were left out, if any were.
fn collect(
    crew: &mut Crew,
    job: &Job,
    share: &mut Share,
    relations: &[Relation],
    first: usize,
    chase: &mut Chase,
) -> Result<Option<StopReason>, Error> {
    let gather = Gather::new(crew, relations)?;
    let heads: Vec<Predicate> = (first..first + job.kb.queries.len())
        .map(|index| Predicate(index as u32))
        .collect();
    let max_memory = job.options.limits.max_memory;
    let findings = Findings::new(job.kb, &job.survey.vocabulary);
    let mut limited = LimitedFindings::new(findings, max_memory);
    gather.run(
        crew,
        &mut share.names,
        &heads,
        max_memory,
        &mut |predicate, keys, _| Ok(limited.add(predicate.index() - first, keys)),
    )?;
    // All processes of a cluster exit alike.
    let cut_short = crew.alone(|| limited.cut_short)?;
    limited.findings.report(&gather.sizes[first..], chase);
    Ok(cut_short)
}

/// Constants of bodies that the data lacks, while it has them in another spelling.
pub(super) fn misspelled_constants(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    dictionary: &Dictionary,
    symbols: &[Id],
    blocks: &[Block],
) -> Result<Vec<Diagnostic>, Error> {
    let suspects = kb.look_alikes();
    if suspects.is_empty() {
        return Ok(Vec::new());
    }
    // The dictionary also holds the rules' constants, so only the rows can tell what the data has.
    let found = suspects.iter().map(|(_, other, _)| {
        dictionary
            .find(other.as_bytes())
            .map_or(0, |id| 1 + u64::from(id))
    });
    let others = crew.sum(found.collect())?;
    let pairs: Vec<([Id; 2], Diagnostic)> = suspects
        .into_iter()
        .zip(others)
        .filter_map(|((own, _, warning), other)| {
            Some(([symbols[own.index()], other.checked_sub(1)? as Id], warning))
        })
        .collect();
    if pairs.is_empty() {
        return Ok(Vec::new());
    }
    let mut present: HashMap<Id, bool> = pairs
        .iter()
        .flat_map(|(ids, _)| ids.map(|id| (id, false)))
        .collect();
    for id in blocks.iter().flat_map(|block| &block.words) {
        present
            .get_mut(id)
            .into_iter()
            .for_each(|present| *present = true);
    }
    let own: Vec<Id> = present
        .into_iter()
        .filter_map(|(id, present)| present.then_some(id))
        .collect();
    let present: HashSet<Id> = crew.share(own)?.into_iter().flatten().collect();
    Ok(pairs
        .into_iter()
        .filter(|([own, other], _)| !present.contains(own) && present.contains(other))
        .map(|(_, warning)| warning)
        .collect())
}
