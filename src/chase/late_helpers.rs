//! Runs the helper rules of SPARQL queries after the chase, where a merge could refute one of their `!=`.

use super::job::{Job, arities};
use super::parallel::Parallel;
use super::share::KnownTerms;
use crate::dataflow::{Block, Outcome, Relation};
use crate::error::Error;
use crate::logic::{Predicate, RuleId, RuleSet};
use crate::workers::Crew;

/// The other rules and the helper rules, if these must wait.
pub(super) fn split(job: &Job) -> Option<[RuleSet; 2]> {
    let rules = job.rules();
    let is_helper = |rule: RuleId| {
        rules[rule]
            .head
            .iter()
            .any(|it| job.vocabulary().is_part_of_query(it.predicate))
    };
    let must_wait = !rules.equalities().is_empty()
        && rules
            .iter()
            .any(|(id, rule)| rule.extensions.tells_apart() && is_helper(id));
    must_wait.then(|| [false, true].map(|wanted| rules.keeping(|rule| is_helper(rule) == wanted)))
}

/// Adds their atoms to the outcome, and not to its counts. After a stop, terms may be yet to be
/// merged, so they get none.
pub(super) fn run(
    crew: &mut Crew,
    job: &Job,
    helpers: &RuleSet,
    terms: &KnownTerms,
    outcome: &mut Outcome,
) -> Result<(), Error> {
    if outcome.stopped.is_some() {
        return Ok(());
    }
    let is_needed =
        |it: Predicate| !helpers.readers(it).is_empty() || job.vocabulary().is_part_of_query(it);
    let relations = (0..).map(Predicate).zip(&outcome.relations);
    let rows = |(predicate, relation): (_, &Relation)| {
        if is_needed(predicate) {
            relation.len() as u64
        } else {
            0
        }
    };
    let sizes = crew.sum(relations.clone().map(rows).collect())?;
    let read = relations.filter(|&(predicate, _)| is_needed(predicate));
    let blocks = read.flat_map(|(predicate, relation)| relation.blocks(predicate));
    let parallel = Parallel {
        job,
        terms,
        rules: helpers,
        arities: &arities(job.vocabulary()),
        sizes: &sizes,
        late: &vec![false; sizes.len()],
        nulls_used: outcome.nulls_used,
        governor: &job.aftermath(None),
    };
    let mut late = parallel.chase(
        crew,
        blocks.map(|block| Block { rank: 0, ..block }).collect(),
    )?;
    for helper in job.vocabulary().parts_of_queries() {
        outcome.relations[helper.index()] = std::mem::take(&mut late.relations[helper.index()]);
    }
    outcome.stopped = late.stopped;
    Ok(())
}
