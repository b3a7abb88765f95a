//! The relation of a predicate: its table, those below it in the hierarchy, and the files' facts.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

use super::cells::ColumnSource;
use super::database::Database;
use super::names::{Namer, SqlDialect};
use super::select::{self, Select, SqlRelation, Union, indented, placeholder};
use super::table::{Column, ColumnKind, SqlTable, TextEquality};
use super::value::{ColumnValue, Field, SqlValue, common_kind, literal};
use crate::error::Error;
use crate::formats::terms::labels::local_name;
use crate::logic::{Definition, Hierarchy, Predicate, Relative};

/// Those of one statement, with the common table expressions that they need.
pub(super) struct Relations<'d> {
    pub database: &'d Database<'d>,
    hierarchy: &'d Hierarchy<'d>,
    pub dialect: SqlDialect,
    known: HashMap<Predicate, Option<Rc<SqlRelation>>>,
    by_text: HashMap<String, Rc<SqlRelation>>,
    names: Namer,
    /// Each may use those before it.
    pub definitions: Vec<String>,
    pub is_recursive: bool,
    /// The names of the recursive tables that are read whole, and have no row twice.
    pub sets: HashSet<String>,
    /// Of the predicates that a Datalog rewriting has added.
    pub invented: HashMap<Predicate, String>,
    /// Conversions that may change what a value equals, such as `DECIMAL as TEXT`.
    pub conversions: IndexSet<String>,
    /// What else may cost or add answers: the first case of each topic, as what "the SQL" does.
    pub warnings: IndexMap<&'static str, String>,
}

impl<'d> Relations<'d> {
    pub fn new(
        database: &'d Database<'d>,
        hierarchy: &'d Hierarchy<'d>,
        dialect: SqlDialect,
    ) -> Self {
        Relations {
            database,
            hierarchy,
            dialect,
            known: HashMap::new(),
            by_text: HashMap::new(),
            names: Namer::default(),
            definitions: Vec::new(),
            is_recursive: false,
            sets: HashSet::new(),
            invented: HashMap::new(),
            conversions: IndexSet::new(),
            warnings: IndexMap::new(),
        }
    }

    /// `None` if nothing can be in it.
    pub fn of(&mut self, predicate: Predicate) -> Result<Option<Rc<SqlRelation>>, Error> {
        if !self.known.contains_key(&predicate) {
            let relation = self.build(predicate)?;
            self.known.insert(predicate, relation);
        }
        Ok(self.known[&predicate].clone())
    }

    pub fn set(&mut self, definition: &Definition, relation: Option<Rc<SqlRelation>>) {
        self.known.insert(definition.predicate, relation);
        self.invented
            .insert(definition.predicate, definition.name.clone());
    }

    fn build(&mut self, predicate: Predicate) -> Result<Option<Rc<SqlRelation>>, Error> {
        let kb = self.database.kb;
        let below = self
            .hierarchy
            .below(predicate, kb.vocabulary.arity(predicate));
        let mut parts = Vec::new();
        for lower in &below {
            let table = self.database.table_to_read(lower.predicate, self.dialect)?;
            if let Some(table) = &table {
                self.warn_of_computed(table);
            }
            parts.extend(table.map(|table| self.part_of(&table, lower)));
        }
        let iri = kb.vocabulary.name(predicate);
        let name = kb
            .names
            .labels
            .of(iri)
            .map_or(local_name(iri), |label| label.trim_matches('\''));
        let facts = self.facts(name, &below, &parts);
        parts.extend(facts);
        if parts.len() < 2 {
            return Ok(parts.pop().map(Rc::new));
        }
        let selects = parts.iter().map(SqlRelation::select_all).collect();
        Ok(Some(self.define(&format!("all_{name}"), selects)))
    }

    fn warn_of_computed(&mut self, table: &SqlTable) {
        let is_computed = |column: &&Column| {
            column.kind == ColumnKind::Other(String::new()) && column.equality.loose_type.is_some()
        };
        if let Some(column) = table.columns.iter().find(is_computed) {
            let (column, view) = (&column.name, &table.name.written);
            self.warn("computed", format!(
                "reads `{column}` of the view `{view}` as text, as its type is not known, so 10.0 there is not 10; to give it a type, describe the view with CREATE TABLE too"
            ));
        }
    }

    /// The columns of a lower predicate's table that are arguments of the upper one.
    fn part_of(&self, table: &SqlTable, lower: &Relative) -> SqlRelation {
        let path = table.qualifiers.iter().chain([&table.name.stored]);
        let path: Vec<String> = path.map(|name| self.dialect.identifier(name)).collect();
        let column = |argument: &u16| {
            let column = &table.columns[usize::from(*argument)];
            let TextEquality {
                collation,
                loose_type,
            } = column.equality;
            let mut contents = ColumnSource::of_cells(&column.kind);
            contents.has_collation = collation.is_some();
            Field {
                name: self.dialect.column(&column.name),
                kind: column.kind.clone(),
                contents,
                is_cast: loose_type.is_some_and(|loose| self.dialect.needs_cast(loose)),
                collation: collation.and_then(|own| self.dialect.exact_collation(own)),
            }
        };
        SqlRelation {
            name: path.join("."),
            columns: lower.arguments.iter().map(column).collect(),
            uses: 1,
            is_projection: lower.arguments.len() < table.columns.len(),
        }
    }

    /// The rows that facts give, in the types of the tables beside them where they fit those.
    fn facts(
        &mut self,
        name: &str,
        below: &[Relative],
        tables: &[SqlRelation],
    ) -> Option<SqlRelation> {
        let vocabulary = &self.database.kb.vocabulary;
        let mut rows = IndexSet::<Vec<&str>>::new();
        for lower in below {
            let facts = self.database.facts.get(&lower.predicate);
            for fact in facts.into_iter().flatten() {
                let key = |&argument: &u16| vocabulary.key(fact.terms[usize::from(argument)]);
                rows.insert(lower.arguments.iter().map(key).collect());
            }
        }
        let mut columns = Vec::new();
        for place in 0..rows.first()?.len() {
            let beside = tables
                .iter()
                .map(|table| SqlValue::Column(table.columns[place].of("t1")));
            let values: Vec<SqlValue> = beside
                .chain(rows.iter().map(|row| SqlValue::Constant(row[place])))
                .collect();
            let contents = ColumnSource::of_constants(rows.iter().map(|row| row[place]));
            columns.push(Field::new(
                column_name(place),
                common_kind(values.iter()),
                contents,
            ));
        }
        let spell = |row: &Vec<&str>| {
            let values = row.iter().zip(&columns);
            let values = values.map(|(key, column)| literal(key, &column.kind));
            let values: Option<Vec<String>> = values.collect();
            let values = values.expect("a column's kind fits all its values");
            match &values[..] {
                [] => "(1)".to_owned(),
                values => format!("({})", values.join(", ")),
            }
        };
        let rows: Vec<String> = rows.iter().map(spell).collect();
        let name = self.new_name(&format!("stated_{name}"));
        let names: Vec<String> = (0..columns.len().max(1)).map(column_name).collect();
        let body = indented(&format!("VALUES\n{}", rows.join(",\n")));
        self.definitions
            .push(format!("{name} ({}) AS (\n{body}\n)", names.join(", ")));
        Some(SqlRelation {
            name,
            columns,
            uses: 1,
            is_projection: false,
        })
    }

    /// Adds a common table expression for a union of at least one select, unless it is there.
    pub fn define(&mut self, wanted_name: &str, mut selects: Vec<Select>) -> Rc<SqlRelation> {
        let arity = selects[0].values.len();
        for select in selects.iter_mut().filter(|_| arity == 0) {
            select.values.push(placeholder());
        }
        let names: Vec<String> = (0..arity.max(1)).map(column_name).collect();
        let mut union = self.unite(&selects, &names);
        if let Some(known) = self.by_text.get(&union.sql) {
            return known.clone();
        }
        union.columns.truncate(arity);
        let read: usize = selects.iter().map(|select| select.uses).sum();
        let name = self.new_name(wanted_name);
        let mut body = indented(&union.sql);
        // After `WITH RECURSIVE`, DuckDB gives any union the types of its first terms.
        let has_types = union.columns.iter().any(|it| it.kind != ColumnKind::Text);
        if self.is_recursive && selects.len() > 1 && has_types {
            body = indented(&format!("SELECT * FROM (\n{body}\n) AS u"));
        }
        self.definitions.push(format!("{name} AS (\n{body}\n)"));
        let relation = Rc::new(SqlRelation {
            name,
            columns: union.columns,
            uses: 1 + read + selects.len() / select::GROUP,
            is_projection: false,
        });
        self.by_text.insert(union.sql, relation.clone());
        relation
    }

    pub fn unite(&mut self, selects: &[Select], names: &[String]) -> Union {
        let union = select::union(selects, names);
        for select in selects {
            for (value, column) in select.values.iter().zip(&union.columns) {
                self.note_conversion(value, &column.kind);
            }
        }
        union
    }

    /// The kind in which two values are compared.
    pub fn compare(&mut self, column: &ColumnValue, value: &SqlValue) -> ColumnKind {
        let kind = column.kind_beside(value);
        self.note_conversion(&SqlValue::Column(column.clone()), &kind);
        self.note_conversion(value, &kind);
        kind
    }

    pub fn warn(&mut self, topic: &'static str, what_it_does: String) {
        self.warnings.entry(topic).or_insert(what_it_does);
    }

    pub fn note_conversion(&mut self, value: &SqlValue, kind: &ColumnKind) {
        if let Some(own) = value.kind().filter(|own| own.is_blurred_as(kind)) {
            self.conversions.insert(format!("{own} as {kind}"));
        }
    }

    /// It would hide a table of the same name.
    pub fn new_name(&mut self, wanted: &str) -> String {
        self.names
            .name(wanted, |name| self.database.is_table_name(name))
    }
}

pub(super) fn column_name(place: usize) -> String {
    format!("c{}", place + 1)
}
