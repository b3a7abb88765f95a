//! Queries and constraints: Datalog rules, run for one rank on the result of the chase.

use std::sync::Arc;

use super::findings::{LimitedFindings, QueryFindings};
use super::job::{Job, Purpose, arities};
use super::names::copies::copy_answers;
use super::negation::Projections;
use super::overlaps::overlapping_pairs;
use super::report::Chase;
use super::share::Share;
use super::violations::misfits;
use crate::data::{Gather, TermNames};
use crate::dataflow::{
    self, Block, Matches, Outcome, Program, Settings, Statistics, TermId, Wanted,
};
use crate::error::{Diagnostic, Error};
use crate::formats::results::Spelled;
use crate::knowledge::{Query, QueryKind};
use crate::limits::StopReason;
use crate::logic::{Applicability, Atom, Predicate, Rule, RuleSet, Term};
use crate::workers::Crew;

/// Adds the violations and the answers to `chase`. For an explanation, only the constraints of
/// ontologies count.
pub(super) fn answer(
    crew: &mut Crew,
    job: &Job,
    share: &mut Share,
    chase: &mut Chase,
) -> Result<(), Error> {
    let of_pairs = constraints_of_pairs(crew, job, share, chase)?;
    let of_pairs = of_pairs.as_deref().map_err(Diagnostic::clone)?;
    let mut queries = Vec::from_iter(job.kb.statements.queries.iter().chain(of_pairs));
    if job.purpose == Purpose::Explain {
        queries.retain(|query| job.kb.ontologies.have_stated(&query.origin));
    }
    let mut findings = QueryFindings::new(&queries, job.vocabulary());
    let mut counts = vec![0; queries.len()];
    // Constraints go first, so that no question can use up the limits before them.
    for (kind, wanted) in [
        (QueryKind::Constraint, Wanted::CountAndSample),
        (QueryKind::Question, Wanted::All),
    ] {
        let numbers = reliable_queries(
            job.rules(),
            &queries,
            kind,
            &share.outcome,
            &mut chase.warnings,
        );
        if numbers.is_empty() {
            continue;
        }
        let rules = numbers.iter().map(|&number| queries[number].rule.clone());
        let synonyms = &share.outcome.synonyms;
        let id = |symbol| synonyms.kept(share.terms.symbols.id(symbol));
        let mut matches = evaluate(crew, job, share, rules.collect(), &id, wanted)?;
        if kind == QueryKind::Question && !synonyms.individuals.is_empty() {
            let heads = &mut matches.relations[job.vocabulary().predicates().len()..];
            copy_answers(crew, job, synonyms, &mut heads[..numbers.len()], chase)?;
        }
        let names = &mut share.names;
        let cut_short = collect(crew, job, names, &matches, &numbers, &mut findings)?;
        if let Some(reason) = matches.stopped.or(cut_short) {
            chase.stop_later(reason);
        }
        for (&number, &count) in numbers.iter().zip(&matches.counts) {
            counts[number] = count;
            if kind == QueryKind::Constraint && count > 0 && matches.stopped.is_some() {
                let Query { name, origin, .. } = queries[number];
                let message =
                    format!("{name} has at least {count} matches; the counting was stopped");
                chase.warnings.push(origin.diagnose(message));
            }
        }
    }
    findings.report(&counts, chase);
    chase
        .violations
        .extend(misfits::violations(crew, job, share)?);
    Ok(())
}

/// The constraints of the disjoint groups that are violated.
fn constraints_of_pairs(
    crew: &mut Crew,
    job: &Job,
    share: &Share,
    chase: &mut Chase,
) -> Result<Arc<Result<Vec<Query>, Diagnostic>>, Error> {
    let disjoint = &job.kb.statements.disjoint;
    if disjoint.groups().is_empty() {
        return Ok(Arc::new(Ok(Vec::new())));
    }
    let governor = job.aftermath(share.outcome.stopped);
    let relations = &share.outcome.relations;
    let (pairs, stopped) = overlapping_pairs(crew, disjoint.groups(), relations, &governor)?;
    if let Some(reason) = stopped {
        chase.stop_later(reason);
    }
    Ok(crew.common(|| disjoint.constraints(pairs.into_iter())))
}

/// The numbers of the queries of one kind that can be evaluated. The others get a warning.
fn reliable_queries(
    rules: &RuleSet,
    queries: &[&Query],
    kind: QueryKind,
    outcome: &Outcome,
    warnings: &mut Vec<Diagnostic>,
) -> Vec<usize> {
    let mut numbers = Vec::new();
    for (number, query) in queries.iter().enumerate() {
        match unreliable(&query.rule, rules, outcome) {
            _ if query.kind != kind => {}
            None => numbers.push(number),
            Some(cause) => {
                let message = format!("{} was not evaluated, as {cause}", query.name);
                warnings.push(query.origin.diagnose(message));
            }
        }
    }
    numbers
}

/// Why a query could have wrong answers on a chase that has stopped, and not only fewer.
fn unreliable(query: &Rule, rules: &RuleSet, outcome: &Outcome) -> Option<&'static str> {
    outcome.stopped?;
    let is_loaded = !outcome.ranks.is_empty();
    let is_final = |atom: &Atom| is_loaded && rules.writers(atom.predicate).is_empty();
    if !query.extensions.negated_atoms().all(is_final) {
        return Some("it negates a predicate that may be unfinished");
    }
    let tells_apart = query.extensions.tells_apart();
    let may_merge = !rules.equalities().is_empty();
    (tells_apart && may_merge).then_some("its `!=` may tell apart terms that are yet to be merged")
}

/// Gives the heads of queries the predicates after those in `arities`, which grows.
pub(super) fn number_heads(queries: &mut [Rule], arities: &mut Vec<usize>) {
    for query in queries {
        for atom in &mut query.head {
            atom.predicate = Predicate(arities.len() as u32);
        }
        arities.push(query.head.first().map_or(0, |atom| atom.terms.len()));
    }
}

/// Runs the loop again, with the queries for rules and the result for facts. `id` numbers their
/// constants.
pub(super) fn evaluate(
    crew: &mut Crew,
    job: &Job,
    share: &Share,
    mut queries: Vec<Rule>,
    id: &dyn Fn(Term) -> TermId,
    wanted: Wanted,
) -> Result<Matches, Error> {
    let relations = &share.outcome.relations;
    let mut arities = arities(job.vocabulary());
    let heads = arities.len()..arities.len() + queries.len();
    number_heads(&mut queries, &mut arities);
    let negated =
        Projections::replace_in(&mut queries, &mut arities).blocks(relations, &share.terms);
    let rules = RuleSet::from_iter(queries);
    let mut sizes: Vec<u64> = relations.iter().map(|rows| rows.len() as u64).collect();
    sizes.resize(arities.len(), 0);
    for block in &negated {
        sizes[block.predicate.index()] += block.rows as u64;
    }
    let sizes = crew.sum(sizes)?;
    let statistics = Statistics::new(&arities, &sizes, crew.peers());
    let program =
        crew.common(|| Program::compile(&rules, Applicability::SemiOblivious, statistics, id));
    let mut input = (0..)
        .map(Predicate)
        .zip(relations)
        .filter(|&(predicate, _)| !rules.readers(predicate).is_empty())
        .flat_map(|(predicate, relation)| relation.blocks(predicate))
        .map(|block| Block { rank: 0, ..block })
        .chain(negated);
    let settings = Settings {
        values: share.terms.values.clone(),
        ..Settings::new(1, job.aftermath(share.outcome.stopped))
    };
    dataflow::matches(crew, program, &mut input, &settings, heads, wanted)
}

/// Adds the rows of the queries with these numbers. Returns why answers were left out, if any were.
fn collect(
    crew: &mut Crew,
    job: &Job,
    names: &mut TermNames,
    matches: &Matches,
    numbers: &[usize],
    findings: &mut QueryFindings,
) -> Result<Option<StopReason>, Error> {
    let first_head = job.vocabulary().predicates().len();
    let head = |query: usize| Predicate((first_head + query) as u32);
    let heads: Vec<Predicate> = (0..numbers.len()).map(head).collect();

    let gather = Gather::new(crew, &matches.relations)?;
    let max_memory = job.options.limits.max_memory;
    let mut limited = LimitedFindings::new(findings, max_memory);
    let number = |head: Predicate| numbers[head.index() - first_head];
    let mut sink = |atom: Spelled| Ok(limited.add(number(atom.predicate), atom.keys));
    gather.run(crew, names, &heads, None, max_memory, &mut sink)?;

    // All processes of a cluster exit alike.
    crew.alone(|| limited.cut_short)
}
