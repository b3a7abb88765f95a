//! What a caller asks to be rewritten, and into what.

use crate::error::Error;
use crate::knowledge::{KnowledgeBase, Query, QueryKind};
#[cfg(feature = "sql")]
use crate::sql::{Schema, SqlDialect};
use crate::wording::first_names;

/// The names that an error about a wrong one lists.
const MAX_LISTED: usize = 20;

/// What [`rewrite`](crate::rewrite) does. By default it lists the union of every query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RewriteRequest {
    /// The names of the queries or constraints to rewrite. If there are none, all queries are.
    pub queries: Vec<String>,
    /// Rewrites all constraints too.
    pub constraints: bool,
    /// The tables that hold data. Without it, every predicate has one. With
    /// [`Options::inputs`](crate::Options::inputs), only the tables of those are read.
    #[cfg(feature = "sql")]
    pub schema: Option<Schema>,
    /// Spells each rewriting as SQL.
    #[cfg(feature = "sql")]
    pub sql: Option<SqlDialect>,
    /// Lists each minimal union. SQL does not need it, and it can be exponentially larger.
    pub ucq: bool,
    /// The fuel for a rewriting into Datalog, which is then all that is tried.
    #[cfg(feature = "self-check")]
    #[doc(hidden)]
    pub forced_datalog: Option<u64>,
}

impl Default for RewriteRequest {
    fn default() -> Self {
        RewriteRequest {
            queries: Vec::new(),
            constraints: false,
            #[cfg(feature = "sql")]
            schema: None,
            #[cfg(feature = "sql")]
            sql: None,
            ucq: true,
            #[cfg(feature = "self-check")]
            forced_datalog: None,
        }
    }
}

impl RewriteRequest {
    pub(super) fn wants_sql(&self) -> bool {
        cfg_select! {
            feature = "sql" => self.sql.is_some(),
            _ => false,
        }
    }

    pub(super) fn is_for_sqlite(&self) -> bool {
        cfg_select! {
            feature = "sql" => matches!(self.sql, Some(SqlDialect::Sqlite | SqlDialect::Portable)),
            _ => false,
        }
    }

    pub(super) fn forced_fuel(&self) -> Option<u64> {
        cfg_select! {
            feature = "self-check" => self.forced_datalog,
            _ => None,
        }
    }

    pub(super) fn has_schema(&self) -> bool {
        cfg_select! {
            feature = "sql" => self.schema.is_some(),
            _ => false,
        }
    }

    /// In the order of the files.
    pub(super) fn chosen<'k>(&self, kb: &'k KnowledgeBase) -> Result<Vec<&'k Query>, Error> {
        let stated = &kb.statements.queries;
        let is_question = |name: &String| {
            let mut named = stated.iter().filter(|query| query.name == *name);
            named.any(|query| query.kind == QueryKind::Question)
        };
        let all: Vec<&Query> = if self.constraints || !self.queries.iter().all(is_question) {
            kb.statements.all_queries()?.collect()
        } else {
            stated.iter().collect()
        };
        let is_known = |name: &&String| all.iter().any(|query| query.name == **name);
        if let Some(unknown) = self.queries.iter().find(|name| !is_known(name)) {
            return Err(Error::Usage(format!(
                "no query is named `{unknown}`; {}",
                known_names(stated)
            )));
        }
        let is_chosen = |query: &&Query| match query.kind {
            _ if self.queries.contains(&query.name) => true,
            QueryKind::Question => self.queries.is_empty(),
            QueryKind::Constraint => self.constraints,
        };
        let chosen: Vec<&Query> = all.iter().copied().filter(is_chosen).collect();
        if chosen.is_empty() {
            let among = if kb.skipped().is_empty() {
                ""
            } else {
                " among the statements that are not skipped"
            };
            let or_constraints = if all.is_empty() {
                ""
            } else {
                ", or rewrite the constraints with --constraints"
            };
            return Err(Error::Usage(format!(
                "there is no query to rewrite{among}; add a file with one, such as `?(X) :- p(X).`{or_constraints}"
            )));
        }
        Ok(chosen)
    }
}

fn known_names(all: &[Query]) -> String {
    let questions = all.iter().filter(|query| query.kind == QueryKind::Question);
    let names: Vec<&str> = questions.map(|query| query.name.as_str()).collect();
    if names.is_empty() {
        return "the files have none".to_owned();
    }
    format!("the files have {}", first_names(&names, MAX_LISTED))
}
