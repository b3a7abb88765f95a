//! Rewrites all chosen queries, in turns, so that one without an end holds up no other.

use std::cell::{LazyCell, OnceCell};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use hashbrown::HashMap;

use super::answer::{AnswerWriter, QueryEnd};
use super::conditions;
use super::datalog::DatalogSearch;
use super::finiteness::{BoundSearch, Prospects};
use super::forward::{Forward, Unfold};
use super::report::Rewritings;
use super::request::RewriteRequest;
use super::sources::Reachable;
use super::steps::{RewritingStage, Steps};
use super::tables::Tables;
use super::task::{QueryTask, TaskContext, Unions};
#[cfg(feature = "sql")]
use super::to_sql::SqlAnswers;
use crate::error::Error;
use crate::knowledge::{KnowledgeBase, Query};
use crate::limits::{Governor, StopReason, with_deep_stack};
use crate::logic::{Hierarchy, Predicate};
use crate::options::Options;

/// The fuel of a turn. It doubles after one that has admitted no query.
const TURN: u64 = 1 << 22;
/// A union gets this much fuel before Datalog is tried, and Datalog then gets a multiple of it. Each
/// later try comes after twice as much.
const UNION_FUEL: u64 = 1 << 25;
const DATALOG_SHARE: u64 = 8;
/// In the place of the first, for a query that has no other way.
const LAST_DATALOG_FUEL: u64 = 1 << 27;
/// Without a timeout, a query is given up after the longest time, divided by the recursive steps
/// that its rewriting has come to, but not before the shortest.
const LONGEST_PATIENCE: Duration = Duration::from_secs(60);
const SHORTEST_PATIENCE: Duration = Duration::from_secs(2);
/// For unfolding the unfinished queries: the fuel for each, and the time for all.
const LAST_FUEL: u64 = 1 << 21;
const GRACE: Duration = Duration::from_millis(500);

/// [`rewrite`](crate::rewrite), with the search for bounds and the unfolding handed in.
pub(crate) fn rewrite_with(
    kb: &KnowledgeBase,
    request: &RewriteRequest,
    options: &Options,
    search: BoundSearch,
    unfold: Unfold,
) -> Result<Rewritings, Error> {
    kb.require_rewritable()?;
    let with_atoms = conditions::as_atoms(kb);
    let none = HashMap::new();
    let (kb, conditions) = with_atoms.as_ref().map_or((kb, &none), |(kb, it)| (kb, it));
    let queries = request.chosen(kb)?;
    let tables = Tables::new(kb, conditions, request, options)?;
    let sources = Reachable::new(kb, &tables);
    let predicates = kb.vocabulary.predicates().len();
    let hierarchy = Hierarchy::new(&kb.statements.rules, predicates);
    let steps = |stage| Steps::new(&kb.statements.rules, stage, &sources.may_apply, predicates);
    let datalog = DatalogSearch {
        kb,
        sources: &sources,
        hierarchy: &hierarchy,
        needs_linear: request.is_for_sqlite(),
        forced_fuel: request.forced_fuel(),
    };
    let context = TaskContext {
        compact: steps(RewritingStage::Compact(&hierarchy)),
        unfolding: (request.ucq || !request.wants_sql()).then(|| steps(RewritingStage::Unfolding)),
        // If all predicates hold data, it finds no union that rewriting does not.
        forward: (options.inputs.is_some() || request.has_schema()).then_some(Forward {
            rules: &kb.statements.rules,
            sources: &sources,
            answers: Predicate(predicates as u32),
            unfold,
        }),
        graph: OnceCell::new(),
        null_places: OnceCell::new(),
    };
    let start = |query: &Query| {
        query
            .as_cq()
            .filter(|query| sources.may_match_after_chase(query))
    };
    let tasks = queries.iter().map(|query| {
        QueryTask::new(start(query), query.kind, &context).with_conditions_of(&sources)
    });
    let results = with_deep_stack(|| take_turns(tasks, &datalog, options));

    let mut writer = AnswerWriter::new(kb, conditions, request, &sources, &hierarchy);
    #[cfg(feature = "sql")]
    let mut sql = request
        .sql
        .map(|dialect| SqlAnswers::new(&tables.database, &sources, &hierarchy, dialect));
    let mut prospects = Prospects::new(&kb.statements.rules, &sources, search);
    for (query, (unions, ending)) in queries.into_iter().zip(results) {
        let is_in_doubt =
            !unions.is_sql_complete() && unions.admitted > 0 && !unions.is_conditional;
        let prospect = is_in_doubt.then(|| prospects.of(query)).transpose()?;
        let program = writer.program(&unions);
        let rewriting = writer.describe(query, &unions, program.as_ref(), ending, prospect);
        #[cfg(feature = "sql")]
        if let Some(sql) = &mut sql {
            sql.add(&mut writer, query, &unions, rewriting)?;
            continue;
        }
        writer.add_dlgp(query, &unions, program.as_ref(), rewriting);
    }
    Ok(Rewritings {
        inputs: tables.input_names.clone(),
        ..writer.result
    })
}

struct Waiting<'r> {
    number: usize,
    task: QueryTask<'r>,
    fuel: u64,
    /// The fuel after which it next tries Datalog.
    datalog_at: u64,
}

fn take_turns<'r>(
    tasks: impl Iterator<Item = QueryTask<'r>>,
    datalog: &DatalogSearch,
    options: &Options,
) -> Vec<(Unions, QueryEnd)> {
    let governor = options.governor();
    // By the fuel that each has had, so that long turns starve no short ones.
    let mut queue = BTreeMap::<(u64, usize), Waiting>::new();
    for (number, task) in tasks.enumerate() {
        let fuel = TURN;
        let waiting = Waiting {
            number,
            task,
            fuel,
            datalog_at: UNION_FUEL,
        };
        queue.insert((0, number), waiting);
    }
    let grace = LazyCell::new(|| governor.grace(GRACE));
    let mut results = BTreeMap::new();
    while let Some(((fuel_had, number), mut next)) = queue.pop_first() {
        let fuel_had = fuel_had.saturating_add(next.fuel);
        let mut ending = if next.task.needs_datalog(datalog) {
            next.datalog_at = LAST_DATALOG_FUEL;
            Some(governor.poll().map_or(QueryEnd::GivenUp, QueryEnd::Stopped))
        } else {
            next.take_turn(&governor, options)
        };
        let governor = if governor.stopped().is_some() {
            &*grace
        } else {
            &governor
        };
        let is_due = match ending {
            None => fuel_had >= next.datalog_at && next.task.recursions() > 0,
            Some(QueryEnd::GivenUp) => !next.task.has_tried_datalog(),
            Some(QueryEnd::Stopped(StopReason::Timeout)) => true,
            Some(QueryEnd::Done | QueryEnd::Stopped(_)) => false,
        };
        if is_due {
            let fuel = next.datalog_at.saturating_mul(DATALOG_SHARE);
            let fuel = datalog.forced_fuel.unwrap_or(fuel);
            next.datalog_at = next.datalog_at.saturating_mul(2);
            if next.task.try_datalog(datalog, &mut governor.budget(fuel)) {
                ending = Some(QueryEnd::Done);
            }
        }
        let Some(ending) = ending else {
            queue.insert((fuel_had, number), next);
            continue;
        };
        let unions = next.task.finish(&mut governor.budget(LAST_FUEL));
        results.insert(number, (unions, ending));
    }
    results.into_values().collect()
}

impl Waiting<'_> {
    /// `None` if it needs another.
    fn take_turn(&mut self, governor: &Arc<Governor>, options: &Options) -> Option<QueryEnd> {
        let time_left = |patience: Duration| patience.saturating_sub(governor.elapsed());
        let turn_time = self
            .patience(options)
            .map(|patience| time_left(patience).max(SHORTEST_PATIENCE));
        let turn = governor.with_timeout(turn_time);
        let admitted = self.task.admitted();
        if self.task.advance(&mut turn.budget(self.fuel)).is_ok() {
            return Some(QueryEnd::Done);
        }
        if let Some(reason) = governor.stopped() {
            return Some(QueryEnd::Stopped(reason));
        }
        if self.task.admitted() == admitted {
            self.fuel = self.fuel.saturating_mul(2);
        }
        let progress = format!(
            "rewriting query {}, {} found",
            self.number + 1,
            self.task.admitted()
        );
        governor.monitor.report(progress);
        let is_given_up = time_left(self.patience(options)?).is_zero();
        is_given_up.then_some(QueryEnd::GivenUp)
    }

    /// `None` if there is a timeout.
    fn patience(&self, options: &Options) -> Option<Duration> {
        let recursions = self.task.recursions().max(1) as u32;
        let patience = SHORTEST_PATIENCE.max(LONGEST_PATIENCE / recursions);
        options.limits.timeout.is_none().then_some(patience)
    }
}
