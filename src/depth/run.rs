//! From a request to its answer.

use std::time::Duration;

use indexmap::{IndexMap, IndexSet};

use super::baseline::{recorded_rules, skipped_digests};
use super::certify::{before_checking, certify_depths};
use super::describe::Describer;
use super::goal::{Goal, program};
use super::ledger::Ledger;
use super::report::{DepthRequest, Depths};
use super::solver::{Methods, Solver};
use crate::error::Error;
use crate::knowledge::{BeyondPaper, KnowledgeBase, PredicateNames, Subject};
use crate::limits::with_deep_stack;
use crate::logic::{Predicate, Rank};
use crate::options::Options;

/// Without a timeout, what is still open is given up after this.
const PATIENCE: Duration = Duration::from_secs(45);
/// A greater `k` is not tried as a bound, as no case is that deep.
const GREATEST_WISH: Rank = 1 << 10;

/// Finds the *depth* of predicates and queries: the least number of rounds of a breadth-first chase
/// after which all their certain answers are there, on every factbase over [`Options::inputs`].
///
/// No method can settle all depths. Without a timeout, those that are open are given up within a
/// minute. At a limit, what is settled is still reported. [`Options::variant`] is not used.
///
/// ```
/// use kbound::{DepthRequest, KnowledgeBase, Options};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("parts.dlgp", "in(X,Z) :- in(X,Y), in(Y,Z). part(X) :- in(X,Y).")?;
/// let found = kbound::depth(&kb, &DepthRequest::default(), &Options::default())?;
/// assert!(found.depths[0].unbounded);
/// assert_eq!(found.depths[1].exact(), Some(1));
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn depth(
    kb: &KnowledgeBase,
    request: &DepthRequest,
    options: &Options,
) -> Result<Depths, Error> {
    let timeout = options.limits.timeout;
    depth_by(
        kb,
        request,
        options,
        Methods::ALL,
        timeout.is_none().then_some(PATIENCE),
    )
}

/// For the tests: [`depth`] with so much effort in place of the clock, and perhaps with only one
/// ground for its bounds.
#[cfg(feature = "self-check")]
pub fn forced_depth(
    kb: &KnowledgeBase,
    request: &DepthRequest,
    options: &Options,
    only: Option<crate::evidence::Ground>,
    greatest_effort: u32,
) -> Result<Depths, Error> {
    depth_by(
        kb,
        request,
        options,
        Methods {
            only,
            greatest_effort,
        },
        None,
    )
}

fn depth_by(
    kb: &KnowledgeBase,
    request: &DepthRequest,
    options: &Options,
    methods: Methods,
    patience: Option<Duration>,
) -> Result<Depths, Error> {
    kb.statements.require_all_axioms()?;
    let subjects = subjects(kb, request)?;
    let inputs = match options.inputs.as_deref() {
        None => kb.usual_inputs(),
        names => kb.inputs(names)?,
    };
    let input_names = options
        .inputs
        .as_ref()
        .and_then(|_| kb.input_names(&inputs));
    let beyond_paper = BeyondPaper::new(kb, &inputs);
    let (program, goals) = program(kb, &subjects, inputs, &beyond_paper);

    let governor = options.governor();
    let for_search = options.limits.timeout.filter(|_| options.certify);
    let patience = patience.or(for_search.map(before_checking));
    let k = request.k.and_then(|k| Rank::try_from(k).ok());
    let k = k.filter(|&k| k <= GREATEST_WISH);
    let with_wish = |goal: &Goal| {
        let (predicate, own_rounds) = goal.in_program()?;
        Some((predicate, k.map(|k| k + own_rounds)))
    };
    let asked: IndexMap<Predicate, Option<Rank>> = goals.iter().filter_map(with_wish).collect();
    with_deep_stack(|| {
        let mut ledger = Ledger::new(&program, options.certify);
        for (goal, own_rounds) in goals.iter().filter_map(Goal::in_program) {
            ledger[goal].wants_steps = !request.is_for_all();
            // No example is needed for a query's own rank.
            ledger[goal].lower = program.earliest(goal).map_or(0, |_| own_rounds);
        }
        let search = governor.with_timeout(patience);
        let mut solver = Solver {
            program: &program,
            ledger: &mut ledger,
            methods,
            governor: &search,
        };
        solver.settle(&asked);
        let is_open = asked.keys().any(|&goal| !ledger[goal].is_settled());
        let limits = if for_search.is_some() {
            &search
        } else {
            &governor
        };
        let stopped = limits.poll().filter(|_| is_open);

        let describer = Describer::new(
            kb,
            &program,
            &ledger,
            request,
            input_names.clone(),
            &governor,
            asked.len(),
        );
        let entries = subjects.iter().zip(&goals);
        let depths = entries.map(|(&subject, goal)| describer.describe(subject, goal, stopped));
        let mut found = Depths {
            version: Depths::VERSION,
            inputs: input_names,
            without_nulls: beyond_paper.may_merge,
            k: request.k,
            baseline: None,
            certificate: None,
            rules: recorded_rules(kb),
            skipped_digests: skipped_digests(kb),
            depths: depths.collect::<Result<_, _>>()?,
            stopped,
        };
        if options.certify {
            certify_depths(
                kb,
                &mut found,
                (&subjects, &goals),
                (&program, &ledger),
                options,
                governor.elapsed(),
            );
        }
        Ok(found)
    })
}

fn subjects(kb: &KnowledgeBase, request: &DepthRequest) -> Result<IndexSet<Subject>, Error> {
    if request.is_for_all() {
        return Ok(kb.all_subjects()?.collect());
    }
    let mut subjects = IndexSet::new();
    let names = PredicateNames::new(kb);
    for name in &request.predicates {
        let found = names
            .find(name, "")
            .map_err(|error| match kb.find_queries(name) {
                Ok(_) => Error::Usage(format!("`{name}` is a query and no predicate; use --query")),
                Err(_) => error,
            })?;
        subjects.extend(found.into_iter().map(Subject::Predicate));
    }
    for name in &request.queries {
        let found = kb
            .find_queries(name)
            .map_err(|error| match names.find(name, "") {
                Ok(_) => Error::Usage(format!(
                    "`{name}` is a predicate and no query; use --predicate"
                )),
                Err(_) => error,
            })?;
        subjects.extend(found.into_iter().map(Subject::Query));
    }
    Ok(subjects)
}
