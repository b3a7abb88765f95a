//! Queries and constraints: Datalog rules, run for one rank on the result of the chase.

use hashbrown::{HashMap, HashSet};

use super::{Answers, Chase, Job, Share, Violation};
use crate::dataflow::{self, Block, Crew, Dictionary, Gather, Id, Program, Settings};
use crate::formats::{Query, QueryKind, Vocabulary, spelling};
use crate::logic::{Predicate, Rule, RuleSet, Term};
use crate::variant::Applicability;
use crate::{Diagnostic, Error, KnowledgeBase};

/// The queries as rules. Their heads get the predicates after those in `arities`, which grows.
pub(crate) fn as_rules<'k>(
    kb: &'k KnowledgeBase,
    arities: &'k mut Vec<usize>,
) -> impl Iterator<Item = Rule> + 'k {
    kb.queries.iter().map(|query| {
        let mut rule = query.rule.clone();
        rule.head.iter_mut().for_each(|atom| atom.predicate = Predicate(arities.len() as u32));
        arities.push(rule.head.first().map_or(0, |atom| atom.terms.len()));
        rule
    })
}

/// Collects the rows of the queries' predicates into a [`Chase`].
pub(crate) struct Findings<'k> {
    kb: &'k KnowledgeBase,
    vocabulary: &'k Vocabulary,
    rows: Vec<Vec<Vec<String>>>,
}

impl<'k> Findings<'k> {
    pub fn new(kb: &'k KnowledgeBase, vocabulary: &'k Vocabulary) -> Self {
        Findings { kb, vocabulary, rows: vec![Vec::new(); kb.queries.len()] }
    }

    pub fn add(&mut self, query: usize, keys: &[&str]) {
        let wanted = match self.kb.queries[query].kind {
            QueryKind::Question => !keys.iter().any(|key| spelling::is_null(key)),
            QueryKind::Constraint => self.rows[query].len() < Violation::MAX_MATCHES,
        };
        if wanted {
            self.rows[query]
                .push(keys.iter().map(|key| spelling::dlgp(key).into_owned()).collect());
        }
    }

    /// `counts` has each query's number of matches.
    pub fn report(self, counts: &[u64], chase: &mut Chase) {
        for ((query, mut rows), &count) in self.kb.queries.iter().zip(self.rows).zip(counts) {
            let Query { kind, name, rule, origin } = query;
            if *kind == QueryKind::Question {
                rows.sort_unstable();
                chase.answers.push(Answers { query: name.clone(), rows });
            } else if count > 0 {
                let facts = |row: &Vec<String>| {
                    let image = |variable: Term| {
                        rule.head[0]
                            .terms
                            .iter()
                            .position(|&term| term == variable)
                            .map_or_else(String::new, |i| row[i].clone())
                    };
                    rule.body
                        .iter()
                        .map(|atom| self.vocabulary.fact(atom, image))
                        .collect::<Vec<_>>()
                };
                let matches: Vec<_> = rows.iter().map(facts).collect();
                let facts = matches.first().cloned().unwrap_or_default();
                chase.violations.push(Violation {
                    constraint: name.clone(),
                    file: origin.file.to_string(),
                    line: origin.line,
                    count,
                    facts,
                    matches,
                });
            }
        }
    }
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
        Program::compile(&rules, Applicability::SemiOblivious, &arities, &sizes, id, peers)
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
        Settings { max_rank: 1, governor, log: false, reports_progress: false },
    )?;
    if let Some(reason) = outcome.stopped {
        (chase.complete, chase.stopped) = (false, chase.stopped.or(Some(reason)));
    }

    let gather = Gather::new(crew, &outcome.relations)?;
    let heads: Vec<Predicate> = (first as u32..arities.len() as u32).map(Predicate).collect();
    let mut findings = Findings::new(job.kb, &job.survey.vocabulary);
    gather.run(crew, &mut share.names, &heads, &mut |predicate, keys, _| {
        findings.add(predicate.index() - first, keys);
        Ok(())
    })?;
    findings.report(&gather.sizes[first..], chase);
    Ok(())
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
    let found = suspects
        .iter()
        .map(|(_, other, _)| dictionary.find(other.as_bytes()).map_or(0, |id| 1 + u64::from(id)));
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
    let mut present: HashMap<Id, bool> =
        pairs.iter().flat_map(|(ids, _)| ids.map(|id| (id, false))).collect();
    for id in blocks.iter().flat_map(|block| &block.words) {
        present.get_mut(id).into_iter().for_each(|present| *present = true);
    }
    let own: Vec<Id> =
        present.into_iter().filter_map(|(id, present)| present.then_some(id)).collect();
    let present: HashSet<Id> = crew.share(own)?.into_iter().flatten().collect();
    Ok(pairs
        .into_iter()
        .filter(|([own, other], _)| !present.contains(own) && present.contains(other))
        .map(|(_, warning)| warning)
        .collect())
}
