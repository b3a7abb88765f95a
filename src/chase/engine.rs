//! Loads the input, and chases it on the engine that the variant needs.

use std::sync::Arc;

use super::job::{Engine, Job, Purpose, arities};
use super::names::different::Differences;
use super::names::warnings::warnings_of_merges;
use super::parallel::Parallel;
use super::report::{Chase, MergedNames};
use super::share::{KnownTerms, Share, Strata};
use super::violations::clashes;
use super::warnings::warnings_of_conditions;
use super::{late_helpers, sequential, strata};
use crate::data::{self, Dictionary, Input, TermNames};
use crate::dataflow::Outcome;
use crate::error::Error;
use crate::workers::Crew;

/// The report has no answers yet, and only the violations that merges cause.
pub(super) fn chase(crew: &mut Crew, job: &Job) -> Result<(Share, Chase), Error> {
    let mut input = job.load(crew)?;
    let mut values = Arc::default();
    let merges_names = job.merging().is_some();
    if (job.kb.statements.is_extended() || merges_names) && input.stopped.is_none() {
        match data::values(crew, &job.kb, &input, merges_names, &job.governor)? {
            Ok(sorted) => {
                values = sorted;
                let warnings = warnings_of_conditions(crew, &job.kb, &input, &values)?;
                input.warnings.extend(warnings);
            }
            Err(reason) => input.stopped = Some(reason),
        }
    }
    let differences = Differences::of(crew, job, &input)?;
    let given = match merges_names && job.options.derived_only {
        true => input.blocks.clone(),
        false => Vec::new(),
    };
    let Input {
        dictionary,
        symbols,
        blocks,
        sizes,
        misfits,
        mut warnings,
        stopped,
        ..
    } = input;
    let terms = KnownTerms { symbols, values };
    let may_violate = !differences.is_empty() || !misfits.is_empty();
    let mut names = TermNames::new(crew, needed_part(dictionary, job, may_violate))?;
    let late_helpers = late_helpers::split(job);
    let rules = late_helpers
        .as_ref()
        .map_or(job.rules(), |[others, _]| others);
    let mut strata = Strata::default();
    let mut outcome = if stopped.is_some() {
        Outcome::without_ranks(sizes.len(), stopped)
    } else if job.engine == Engine::Sequential {
        sequential::chase(crew, job, &mut names.dictionary, &terms.symbols, blocks)?
    } else if rules.has_negation() {
        let outcome;
        (outcome, strata) = strata::chase(crew, job, &terms, blocks)?;
        warnings.extend(strata.warning(&job.kb));
        outcome
    } else {
        let may_rewrite_input =
            merges_names || !rules.equalities().is_empty() && terms.values.has_nulls();
        let parallel = Parallel {
            job,
            terms: &terms,
            rules,
            arities: &arities(job.vocabulary()),
            sizes: &sizes,
            late: &vec![may_rewrite_input; sizes.len()],
            nulls_used: 0,
            governor: &job.governor,
        };
        parallel.chase(crew, blocks)?
    };
    // Only that worker's report is read.
    let ranks = crew.is_first_in_process().then(|| outcome.ranks.to_vec());
    let mut chase = Chase::new(
        job.options.variant,
        ranks.unwrap_or_default(),
        outcome.stopped,
    );
    let helpers = job.vocabulary().parts_of_queries();
    if !helpers.is_empty() && job.purpose != Purpose::Explain && !outcome.ranks.is_empty() {
        let relations = helpers.iter().map(|it| &outcome.relations[it.index()]);
        let layers = relations.flat_map(|relation| relation.ranks());
        let own = Vec::from_iter(layers.map(|(rank, rows)| (rank, rows.len() as u64)));
        chase.leave_out(crew.share(own)?.into_iter().flatten());
    }
    if let Some([_, helpers]) = &late_helpers {
        late_helpers::run(crew, job, helpers, &terms, &mut outcome)?;
        if let Some(reason) = outcome.stopped.filter(|_| chase.complete) {
            chase.stop_later(reason);
        }
    }
    chase.warnings = warnings;
    chase
        .warnings
        .extend(warnings_of_merges(job, &terms.symbols, &outcome.synonyms));
    if let Some(merging) = job.merging() {
        chase.leave_out([(0, merging.hidden_atoms())]);
        chase.merged = MergedNames::of(&outcome.synonyms);
    }
    let mut share = Share {
        outcome,
        names,
        terms,
        strata,
        given,
        misfits,
    };
    chase.violations = clashes::violations(crew, job, &mut share)?;
    chase
        .violations
        .extend(differences.violations(crew, job, &mut share)?);
    Ok((share, chase))
}

/// Runs [`chase`] on all workers of one process, and returns their shares, ready to spell terms.
/// Each worker does `then` first.
pub(super) fn all_shares(
    job: &Job,
    then: impl Fn(&mut Crew, &mut Share, &mut Chase) -> Result<(), Error> + Sync,
) -> Result<(Vec<Share>, Chase), Error> {
    let work = |crew: &mut Crew| {
        let (mut share, mut chase) = chase(crew, job)?;
        then(crew, &mut share, &mut chase)?;
        share.names.dictionary.invert();
        Ok((share, chase))
    };
    let ((first, chase), others) = job.site().run(work, work)?;
    let others = others.into_iter().map(|(share, _)| share);
    Ok(([first].into_iter().chain(others).collect(), chase))
}

/// Frees as much of the dictionary as it can, before the chase takes its memory. `may_violate` is
/// whether there can be violations that no constraint or rule stands for.
fn needed_part(mut dictionary: Dictionary, job: &Job, may_violate: bool) -> Dictionary {
    if job.purpose == Purpose::Explain {
        return dictionary;
    }
    let reads_keys = matches!(job.purpose, Purpose::Deliver(_))
        || !job.kb.statements.queries.is_empty()
        || !job.rules().equalities().is_empty()
        || may_violate
        || job.engine == Engine::Sequential;
    if !reads_keys {
        return Dictionary::default();
    }
    dictionary.close();
    dictionary
}
