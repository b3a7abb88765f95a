//! Hands a compact union to `sql/`, and adds the statement to the answer.

use hashbrown::HashMap;

use super::answer::AnswerWriter;
use super::report::Rewriting;
use super::rewriter::FoundQuery;
use super::sources::Reachable;
use super::split::JoinedUnions;
use super::subsumption::{QueryPattern, Target, core};
use super::task::Unions;
use crate::error::Error;
use crate::knowledge::Query;
use crate::limits::Budget;
use crate::logic::{Atom, Cq, Hierarchy, Predicate, Relative, Term, Terms};
use crate::options::Options;
use crate::sql::{Database, SqlDialect, SqlStatement, SqlWriter};

/// For each query of a compact union.
const NARROWING_FUEL: u64 = 1 << 14;

pub(super) struct SqlAnswers<'s> {
    database: &'s Database<'s>,
    sources: &'s Reachable,
    hierarchy: &'s Hierarchy<'s>,
    dialect: SqlDialect,
    /// For a predicate, the one at or below it that holds data, if no other does.
    only_sources: HashMap<Predicate, Option<Relative>>,
}

impl<'s> SqlAnswers<'s> {
    pub fn new(
        database: &'s Database<'s>,
        sources: &'s Reachable,
        hierarchy: &'s Hierarchy<'s>,
        dialect: SqlDialect,
    ) -> Self {
        SqlAnswers {
            database,
            sources,
            hierarchy,
            dialect,
            only_sources: HashMap::new(),
        }
    }

    pub fn add(
        &mut self,
        writer: &mut AnswerWriter,
        query: &Query,
        unions: &Unions,
        mut rewriting: Rewriting,
    ) -> Result<(), Error> {
        let statement = self.statement(query, unions)?;
        for warning in statement.warnings {
            writer.warn(warning);
        }
        if statement.is_empty {
            writer.warn_of_empty(query, &rewriting);
        }
        // The SQL can be complete where the list of the union is not.
        let reason = if unions.is_sql_complete() {
            writer.untyped(unions)
        } else {
            rewriting.reason.clone()
        };
        let text = writer.heading(&query.name, reason.as_deref()) + &statement.sql;
        rewriting.sql = Some(text.clone());
        writer.add(rewriting, &text);
        Ok(())
    }

    fn statement(&mut self, query: &Query, unions: &Unions) -> Result<SqlStatement, Error> {
        let mut writer = SqlWriter::new(self.database, self.hierarchy, self.dialect);
        if let Some(datalog) = &unions.datalog {
            writer.define(&datalog.groups)?;
            return writer.statement(query, &datalog.union);
        }
        if let Some(JoinedUnions { answer, parts }) = &unions.parts {
            return writer.statement_of_parts(query, answer, parts);
        }
        // A limit that has been reached must not change the SQL.
        let unlimited = Options::default().governor();
        let narrowed =
            |found: &FoundQuery| self.narrowed(&found.query, &mut unlimited.budget(NARROWING_FUEL));
        let union: Vec<Cq> = unions.compact.iter().map(narrowed).collect();
        writer.statement(query, &union)
    }

    /// Keeps SQL from joining a table with itself for atoms that one row of it gives.
    ///
    /// An atom that has one source is as good as that source's atom, which may make others needless.
    /// If it makes none, or the fuel runs out, the query stays as it is.
    fn narrowed(&mut self, query: &Cq, budget: &mut Budget) -> Cq {
        let mut variables = query.variables..;
        let atoms = query
            .atoms
            .iter()
            .map(|atom| self.lowered(atom, &mut variables));
        let lowered = Cq::new(&query.answer, atoms);
        let target = Target::new(&lowered, Some(self.hierarchy));
        match core(&lowered, &QueryPattern::new(&lowered), &target, budget) {
            Ok(Some(core)) => core,
            _ if lowered.atoms.len() < query.atoms.len() => lowered,
            _ => query.clone(),
        }
    }

    fn lowered(&mut self, atom: &Atom, fresh: &mut impl Iterator<Item = usize>) -> Atom {
        let find = || {
            let mut below = self
                .hierarchy
                .below(atom.predicate, atom.terms.len())
                .into_vec();
            below.retain(|lower| self.sources.holds_data(lower.predicate));
            below.pop().filter(|_| below.is_empty())
        };
        let Some(source) = self.only_sources.entry(atom.predicate).or_insert_with(find) else {
            return atom.clone();
        };
        let predicate = source.predicate;
        let mut terms: Terms = fresh
            .take(self.database.kb.vocabulary.arity(predicate))
            .map(Term::variable)
            .collect();
        for (&argument, &term) in source.arguments.iter().zip(&atom.terms) {
            terms[usize::from(argument)] = term;
        }
        Atom { predicate, terms }
    }
}
