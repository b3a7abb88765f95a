//! Stops a chase at the depth of its queries and constraints.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use hashbrown::HashSet;

use super::report::{Depth, DepthRequest};
use super::run::depth;
use crate::chase::Chase;
use crate::error::{Diagnostic, Error};
use crate::knowledge::{
    KnowledgeBase, PredicateNames, Query, QueryKind, Selection, Surveyed, require_chaseable,
};
use crate::limits::StopReason;
use crate::logic::{Predicate, Rank, Variant, greatest_of};
use crate::options::Options;

/// The search for the depths gets this share of the timeout, and no more than this time.
const SHARE_OF_TIMEOUT: u32 = 4;
const LONGEST_SEARCH: Duration = Duration::from_secs(10);
/// The queries without a depth that get a warning each.
const MAX_WARNINGS: usize = 5;

/// Runs a chase only until the queries have all their answers, and it is known which constraints
/// are violated. `chase` is called once, with the options that stop it there.
///
/// [`Answers::complete`](crate::Answers::complete) then says which queries have all their answers.
/// If all have, and the chase has not ended by itself, it is stopped as [`StopReason::Answered`].
/// If a query has no depth, or none is found in ten seconds, there is a warning and the chase runs as
/// usual. It is an error if there is no query, or if the variant is `r`, `e` or `bf-e`.
///
/// ```
/// use kbound::{KnowledgeBase, Options, StopReason};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("family.dlgp", "human(al). parent(Y,X), human(Y) :- human(X). ?(X) :- parent(Y,X).")?;
/// let chase = kbound::until_answered(&kb, &Options::default(), |options| kbound::chase(&kb, options))?;
/// assert_eq!((chase.stopped, chase.depth), (Some(StopReason::Answered), 1));
/// assert_eq!(chase.answers[0].rows, [["al"]]);
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn until_answered(
    kb: &KnowledgeBase,
    options: &Options,
    chase: impl FnOnce(&Options) -> Result<Chase, Error>,
) -> Result<Chase, Error> {
    let started = Instant::now();
    check_request(kb, options.variant)?;
    let needs = rounds_needed(&*as_the_chase_takes(kb, options)?, options)?;
    let enough = greatest_of(needs.iter().map(|need| need.as_ref().ok().copied()));

    let mut limited = options.clone();
    limited.until_answered = true;
    let limits = &mut limited.limits;
    limits.max_rank = limits.max_rank.into_iter().chain(enough).min();
    // The processes of a cluster must be given the same timeout.
    if options.cluster.is_none() {
        limits.timeout = limits
            .timeout
            .map(|all| all.saturating_sub(started.elapsed()));
    }
    let mut result = chase(&limited)?;

    let is_whole = result.stopped == Some(StopReason::MaxRank) && result.stopped_later.is_none();
    let reached = is_whole.then(|| limited.limits.max_rank.unwrap_or(result.depth));
    let is_met = |need: Option<Rank>| need.zip(reached).is_some_and(|(need, rank)| need <= rank);
    let queries = kb.statements.queries.iter().zip(&needs);
    let questions = queries.filter(|(query, _)| query.kind == QueryKind::Question);
    for (answers, (_, need)) in result.answers.iter_mut().zip(questions) {
        answers.complete = Some(result.complete || is_met(need.as_ref().ok().copied()));
    }
    if is_met(enough) {
        result.stopped = Some(StopReason::Answered);
    } else if result.stopped == Some(StopReason::MaxRank) && limited.limits.max_rank == enough {
        // The limit on ranks was not the caller's, so it is not what went wrong.
        result.stopped = result.stopped_later.or(result.stopped);
    }
    result.warnings.extend(warnings(kb, &needs)?);
    Ok(result)
}

fn check_request(kb: &KnowledgeBase, variant: Variant) -> Result<(), Error> {
    require_chaseable(kb, variant)?;
    // The ranks of all others are those of the breadth-first chase, up to homomorphism.
    if variant.is_sequential() && variant != Variant::Core {
        return Err(Error::Usage(format!(
            "the ranks of the {variant} chase need not be rounds, so --until-answered cannot stop it; use bf-r"
        )));
    }
    if kb.statements.queries.is_empty() {
        return Err(Error::Usage(
            "there is no query and no constraint for --until-answered to wait for; add a file with one, such as `?(X) :- p(X).`"
                .to_owned(),
        ));
    }
    Ok(())
}

/// Beside a plain table, two constants of the rules may be one, and that can make a query deeper.
fn as_the_chase_takes<'k>(
    kb: &'k KnowledgeBase,
    options: &Options,
) -> Result<Cow<'k, KnowledgeBase>, Error> {
    if !kb.sources.may_have_plain_tables() {
        return Ok(Cow::Borrowed(kb));
    }
    let selection = Selection::of(kb, &options.only)?;
    Ok(Surveyed::of(
        Cow::Borrowed(kb),
        selection.as_ref(),
        false,
        &options.governor(),
    )?
    .kb)
}

/// For each query and constraint, a rank that is enough, or why none is known.
fn rounds_needed(
    kb: &KnowledgeBase,
    options: &Options,
) -> Result<Vec<Result<Rank, String>>, Error> {
    let queries = Vec::from_iter(kb.statements.all_queries()?);
    let rules = &kb.statements.rules;
    if let Some(&(rule, _)) = rules.equalities().first() {
        let rule = kb.rule_name(rule.number());
        let why = format!("{rule} has equality in a head, which may fail in any round");
        return Ok(vec![Err(why); queries.len()]);
    }

    let mut search = options.clone();
    let share = options.limits.timeout.map(|all| all / SHARE_OF_TIMEOUT);
    search.limits.timeout = Some(share.map_or(LONGEST_SEARCH, |share| share.min(LONGEST_SEARCH)));
    search.limits.max_rank = None;
    search.limits.max_facts = None;
    search.cluster = None;
    search.certify = false;
    search.inputs = Some(inputs_of_loading(kb));
    let request = DepthRequest {
        queries: queries.iter().map(|query| query.name.clone()).collect(),
        ..DepthRequest::default()
    };
    let depths = match depth(kb, &request, &search) {
        Ok(found) => found.depths,
        Err(Error::Stopped(_)) => Vec::new(),
        Err(error) => return Err(error),
    };
    let by_statement: hashbrown::HashMap<&str, &Depth> = depths
        .iter()
        .filter_map(|depth| Some((depth.statement.as_deref()?, depth)))
        .collect();

    // A chase that is cut short leaves out the rules that wait for a negation.
    let waiting = rules.waiting_for(|_| true);
    let heads = waiting.iter().flat_map(|&id| &rules[id].head);
    let held_up: HashSet<Predicate> = heads.map(|atom| atom.predicate).collect();
    let need = |query: &Query| {
        let found = by_statement.get(&*kb.query_content(query));
        let is_held_up = query
            .rule
            .body
            .iter()
            .any(|atom| held_up.contains(&atom.predicate));
        // Helper rules run in the last stratum.
        let is_held_up = is_held_up || rules.has_negation() && !query.helpers().is_empty();
        // They take ranks of the chase, though a depth does not count those.
        let enough = found.and_then(|depth| Some(depth.upper? + query.helper_rounds()?));
        match found {
            Some(depth) if depth.refused || depth.unbounded => Err(depth.reason.clone()),
            _ if is_held_up => Err("its rules wait for a negation".to_owned()),
            _ => enough.ok_or_else(|| {
                "a short search did not settle it; `kbound depth` searches longer".to_owned()
            }),
        }
    };
    Ok(queries.into_iter().map(need).collect())
}

/// Those that can get facts, beside the predicates of facts and tables, which are always inputs.
fn inputs_of_loading(kb: &KnowledgeBase) -> Vec<String> {
    let vocabulary = &kb.vocabulary;
    let mut inputs = Vec::new();
    // What a graph holds is known only once it is read.
    if kb.sources.first_graph().is_some() {
        let may_be_triple = |&predicate: &Predicate| matches!(vocabulary.arity(predicate), 1 | 2);
        inputs.extend(vocabulary.predicates().filter(may_be_triple));
    }
    // Even a table that no rule reads has things.
    if !kb.sources.tables.is_empty() {
        inputs.extend(kb.ontologies.thing);
    }
    let names = PredicateNames::new(kb);
    inputs
        .into_iter()
        .map(|input| names.spelled(input))
        .collect()
}

fn warnings(kb: &KnowledgeBase, needs: &[Result<Rank, String>]) -> Result<Vec<Diagnostic>, Error> {
    let queries = kb.statements.all_queries()?.zip(needs);
    let mut unknown = queries.filter_map(|(query, need)| Some((query, need.as_ref().err()?)));
    let warning = |(query, why): (&Query, &String)| {
        let name = &query.name;
        let message =
            format!("the chase runs as usual, as no rank is known to be enough for {name}: {why}");
        query.origin.diagnose(message)
    };
    let mut warnings = Vec::from_iter(unknown.by_ref().take(MAX_WARNINGS).map(warning));
    let others = unknown.count();
    if others > 0 {
        let message = format!("the same holds for {others} more; `kbound depth` lists them");
        warnings.push(Diagnostic::in_file(kb.sources.first_file(), message));
    }
    Ok(warnings)
}
