//! A compact union of conjunctive queries as one SQL statement.

use indexmap::IndexSet;

use super::database::Database;
use super::escapes::escaped;
use super::factoring::Branch;
use super::meetings::as_answer;
use super::names::{Namer, SqlDialect};
use super::relations::Relations;
use super::select::{JoinedRelation, Select, indented, nested, placeholder};
use super::table::ColumnKind;
use super::value::{SqlValue, text_literal};
use crate::error::Error;
use crate::knowledge::{Query, QueryKind};
use crate::logic::{Cq, Definition, Hierarchy, Part, Term};

/// SQLite 3.55's limit on the tables in a statement, where a common table expression counts anew for each use.
const MAX_USES: usize = 50_000;
/// The atoms that the row for a violation shows.
const MAX_SHOWN: usize = 16;

pub(crate) struct SqlStatement {
    pub sql: String,
    /// No data can give it a row.
    pub is_empty: bool,
    /// Why it may lose or add answers.
    pub warnings: Vec<String>,
}

/// Made for one statement.
pub(crate) struct SqlWriter<'d> {
    relations: Relations<'d>,
}

impl<'d> SqlWriter<'d> {
    pub fn new(
        database: &'d Database<'d>,
        hierarchy: &'d Hierarchy<'d>,
        dialect: SqlDialect,
    ) -> Self {
        let relations = Relations::new(database, hierarchy, dialect);
        SqlWriter { relations }
    }

    /// `union` is the query's rewriting modulo the hierarchy.
    pub fn statement(mut self, query: &Query, union: &[Cq]) -> Result<SqlStatement, Error> {
        let selects = match query.kind {
            QueryKind::Question => self.all_answers(union)?,
            QueryKind::Constraint => self.all_violations(union)?,
        };
        self.finish(query, selects)
    }

    /// Lets the statement read these definitions. Each group may read itself and earlier ones.
    pub fn define(&mut self, groups: &[Vec<Definition>]) -> Result<(), Error> {
        self.relations.is_recursive = groups.iter().any(|it| Definition::is_recursive(it));
        for group in groups {
            match &group[..] {
                [only] if !Definition::is_recursive(group) => {
                    let name = format!("derived_{}", only.name);
                    let relation = self.relations.of_union(&name, &only.union)?;
                    self.relations.set(only, relation);
                }
                _ => self.relations.define_recursive(group)?,
            }
        }
        Ok(())
    }

    /// The rewriting is the join of the parts, and `answer` is over their shared variables.
    pub fn statement_of_parts(
        mut self,
        query: &Query,
        answer: &[Term],
        parts: &[Part],
    ) -> Result<SqlStatement, Error> {
        let mut joined = Vec::new();
        for part in parts {
            let Some(relation) = self.relations.defined("cases", &part.union)? else {
                return self.finish(query, Vec::new());
            };
            let terms = part.shared.clone();
            joined.push(JoinedRelation { relation, terms });
        }
        let answer = answer.to_vec();
        let select = self.answers(Branch { joined, answer })?;
        self.finish(query, Vec::from_iter(select))
    }

    fn finish(mut self, query: &Query, selects: Vec<Select<'d>>) -> Result<SqlStatement, Error> {
        let selects = self.relations.with_bare_answers(selects);
        let uses: usize = selects.iter().map(|select| select.uses).sum();
        let dialect = self.relations.dialect;
        let too_large = || {
            let name = &query.name;
            format!("the SQL for {name} would read {uses} tables, and SQLite allows {MAX_USES}")
        };
        if uses > MAX_USES && dialect == SqlDialect::Sqlite {
            return Err(Error::Usage(format!(
                "{}; list those that exist with --schema, or choose another --dialect",
                too_large()
            )));
        }
        let sql = escaped(&self.spell(query, &selects), dialect);
        let mut warnings = self.warnings(query);
        if uses > MAX_USES && dialect == SqlDialect::Portable {
            warnings.push(
                too_large() + " in its recent versions; the other engines have no such limit",
            );
        }
        Ok(SqlStatement {
            sql,
            is_empty: selects.is_empty(),
            warnings,
        })
    }

    fn warnings(self, query: &Query) -> Vec<String> {
        let conversions = Vec::from_iter(self.relations.conversions);
        let of_types = (!conversions.is_empty()).then(|| {
            format!(
                "reads {}, to join or unite columns of different types; that can lose or add answers, so give them one type in a view",
                conversions.join(", ")
            )
        });
        let all = of_types
            .into_iter()
            .chain(self.relations.warnings.into_values());
        all.map(|what| format!("the SQL for {} {what}", query.name))
            .collect()
    }

    fn spell(&mut self, query: &Query, selects: &[Select]) -> String {
        let names = column_names(query);
        let is_boolean = query.kind == QueryKind::Question && query.answer_names().is_empty();
        if selects.is_empty() {
            let columns: Vec<String> = names.iter().map(|name| format!("NULL AS {name}")).collect();
            return format!("SELECT {} WHERE 1 = 0;\n", columns.join(", "));
        }
        let mut body = self.relations.unite(selects, &names).sql;
        if is_boolean {
            body = format!(
                "SELECT 1 AS {} WHERE EXISTS (\n{}\n)",
                names[0],
                indented(&body)
            );
        }
        let with = match self.relations.is_recursive {
            true => "WITH RECURSIVE",
            false => "WITH",
        };
        match &self.relations.definitions[..] {
            [] => format!("{body};\n"),
            definitions => format!("{with} {}\n{body};\n", definitions.join(",\n")),
        }
    }

    fn all_answers(&mut self, union: &[Cq]) -> Result<Vec<Select<'d>>, Error> {
        let mut selects = Vec::new();
        for branch in self.relations.branches(union)? {
            selects.extend(self.answers(branch)?);
        }
        Ok(selects)
    }

    /// Neither SQL's `NULL` nor a null of the files is an answer. `None` if there can be none.
    fn answers(&mut self, Branch { joined, answer }: Branch) -> Result<Option<Select<'d>>, Error> {
        let terms: Vec<Term> = joined
            .iter()
            .flat_map(|joined| joined.terms.iter().copied())
            .collect();
        let is_whole_set = matches!(&joined[..], [JoinedRelation { relation, terms }]
            if self.relations.sets.contains(&relation.name)
                && terms.iter().all(|term| term.is_variable() && answer.contains(term))
                && relation.columns.iter().all(|it| it.contents.quoted_constants().is_empty()));
        let Some(mut select) = self.relations.select(joined, &answer)? else {
            return Ok(None);
        };
        select.needs_no_distinct = is_whole_set;
        let mut conditions = IndexSet::new();
        for (term, value) in answer.iter().zip(&select.values) {
            let SqlValue::Column(column) = value else {
                continue;
            };
            let is_compared = terms.iter().filter(|other| *other == term).count() > 1;
            if column.contents.has_labelled_nulls {
                conditions.insert(format!("substr({}, 1, 2) <> '_:'", column.sql));
            } else if !is_compared {
                conditions.insert(format!("{} IS NOT NULL", column.sql));
            }
        }
        select.conditions.extend(conditions);
        if answer.is_empty() {
            select.values.push(placeholder());
        }
        Ok(Some(select))
    }

    fn all_violations(&mut self, union: &[Cq]) -> Result<Vec<Select<'d>>, Error> {
        let mut selects = Vec::new();
        for member in union {
            selects.extend(self.violations(member)?);
        }
        Ok(selects)
    }

    /// One text for each match, with the atoms that it has.
    fn violations(&mut self, query: &Cq) -> Result<Option<Select<'d>>, Error> {
        let all = Vec::from_iter(
            query
                .atoms
                .iter()
                .filter(|it| !self.relations.is_condition(it)),
        );
        let atoms = &all[..all.len().min(MAX_SHOWN)];
        let terms: Vec<Term> = atoms
            .iter()
            .flat_map(|atom| atom.terms.iter().copied())
            .collect();
        let Some(joined) = self.relations.of_atoms(query)? else {
            return Ok(None);
        };
        let Some(mut select) = self.relations.select(joined, &terms)? else {
            return Ok(None);
        };
        let mut values = select.values.iter();
        let mut pieces = Vec::new();
        let mut text = String::new();
        for (number, atom) in atoms.iter().enumerate() {
            let predicate = match self.relations.invented.get(&atom.predicate) {
                Some(name) => name.clone(),
                None => self
                    .relations
                    .database
                    .kb
                    .show_predicate(atom.predicate)
                    .to_string(),
            };
            text.extend([if number == 0 { "" } else { ", " }, &predicate, "("]);
            for (place, value) in values.by_ref().take(atom.terms.len()).enumerate() {
                text += if place == 0 { "" } else { ", " };
                match value {
                    SqlValue::Constant(key) => text += key,
                    SqlValue::Column(column) => {
                        pieces.push(text_literal(&std::mem::take(&mut text)));
                        pieces.push(format!(
                            "COALESCE({}, 'NULL')",
                            as_answer(column).spelled_as(&ColumnKind::Text)
                        ));
                    }
                }
            }
            text += ")";
        }
        if atoms.len() < all.len() {
            text += ", ...";
        }
        pieces.push(text_literal(&text));
        select.values = vec![SqlValue::computed(nested(pieces, " ||"), ColumnKind::Text)];
        Ok(Some(select))
    }
}

fn column_names(query: &Query) -> Vec<String> {
    let wanted = match (query.kind, query.answer_names()) {
        (QueryKind::Constraint, _) => vec!["violation".to_owned()],
        (QueryKind::Question, names) if names.is_empty() => vec!["holds".to_owned()],
        (QueryKind::Question, names) => names,
    };
    let mut namer = Namer::default();
    wanted
        .iter()
        .map(|name| namer.name(name, |_| false))
        .collect()
}
