//! Which table holds the data of each predicate.

use std::borrow::Cow;
use std::cell::OnceCell;

use hashbrown::{HashMap, HashSet};

use super::matching::{match_tables, signature};
use super::names::SqlDialect;
use super::schema::Schema;
use super::table::SqlTable;
use crate::error::{Diagnostic, Error};
use crate::knowledge::KnowledgeBase;
use crate::logic::{Atom, Condition, Inputs, Predicate};

/// By a name as an engine reads it, and what that engine does: the first two predicates whose
/// different tables have it.
type NameReadings = HashMap<(String, &'static str), (Predicate, Option<Predicate>)>;

pub(crate) struct Database<'k> {
    pub kb: &'k KnowledgeBase,
    /// `None` without a schema, where each predicate has a table of its own name.
    tables: Option<HashMap<Predicate, &'k SqlTable>>,
    /// No other predicate has a table.
    pub inputs: Inputs,
    /// Those in the files, by predicate.
    pub(super) facts: HashMap<Predicate, Vec<&'k Atom>>,
    /// The predicates that stand for a test, and so have no table.
    pub conditions: HashMap<Predicate, Condition>,
    /// About the schema.
    pub warnings: Vec<Diagnostic>,
    /// Only SQL needs these, and for one dialect.
    readings: OnceCell<NameReadings>,
    lowercase_names: OnceCell<HashSet<String>>,
}

impl<'k> Database<'k> {
    pub fn new(kb: &'k KnowledgeBase, schema: Option<&'k Schema>) -> Result<Self, Error> {
        let mut database = Database {
            kb,
            tables: None,
            inputs: Inputs::All,
            facts: HashMap::new(),
            conditions: HashMap::new(),
            warnings: Vec::new(),
            readings: OnceCell::new(),
            lowercase_names: OnceCell::new(),
        };
        for fact in &kb.statements.facts {
            database.facts.entry(fact.predicate).or_default().push(fact);
        }
        if let Some(schema) = schema {
            let (tables, warnings) = match_tables(kb, schema)?;
            database.tables = Some(tables);
            database.warnings = warnings;
        }
        Ok(database)
    }

    /// In no particular order.
    pub(super) fn schema_tables(&self) -> impl Iterator<Item = (Predicate, &SqlTable)> {
        let tables = self.tables.iter().flatten();
        tables.map(|(&predicate, &table)| (predicate, table))
    }

    pub(super) fn signature(&self, predicate: Predicate) -> String {
        signature(self.kb, predicate)
    }

    pub fn has_table(&self, predicate: Predicate) -> bool {
        match &self.tables {
            _ if !self.inputs.contains(predicate) || self.conditions.contains_key(&predicate) => {
                false
            }
            Some(tables) => tables.contains_key(&predicate),
            None => self.kb.may_have_table(predicate),
        }
    }

    fn table(&self, predicate: Predicate) -> Option<Cow<'k, SqlTable>> {
        if let Some(tables) = self.tables.as_ref().filter(|_| self.has_table(predicate)) {
            return tables.get(&predicate).copied().map(Cow::Borrowed);
        }
        let vocabulary = &self.kb.vocabulary;
        let own =
            || SqlTable::of_predicate(vocabulary.name(predicate), vocabulary.arity(predicate));
        self.has_table(predicate).then(own).map(Cow::Owned)
    }

    fn all_tables(&self) -> impl Iterator<Item = (Predicate, Cow<'k, SqlTable>)> {
        let predicates = self.kb.vocabulary.predicates();
        predicates.filter_map(|predicate| Some((predicate, self.table(predicate)?)))
    }

    pub(super) fn is_table_name(&self, lowercase: &str) -> bool {
        let names = || {
            self.all_tables()
                .map(|(_, table)| table.name.stored.to_ascii_lowercase())
                .collect()
        };
        self.lowercase_names.get_or_init(names).contains(lowercase)
    }

    /// The predicate's table, unless an engine would take it for that of another.
    pub(super) fn table_to_read(
        &self,
        predicate: Predicate,
        dialect: SqlDialect,
    ) -> Result<Option<Cow<'k, SqlTable>>, Error> {
        let Some(table) = self.table(predicate) else {
            return Ok(None);
        };
        let name = &table.name.stored;
        let refuse = |why: String| {
            Error::Usage(format!(
                "{why}. List the tables that exist with --schema; a rule can read one of any name into a predicate"
            ))
        };
        if name.is_empty() || name.contains('\0') {
            return Err(refuse(format!(
                "{} cannot be the name of a table",
                self.signature(predicate)
            )));
        }
        let readings = self.readings.get_or_init(|| self.find_readings(dialect));
        for reading in readings_of(&table, dialect) {
            if let (first, Some(second)) = readings[&reading] {
                let other = if first == predicate { second } else { first };
                let is_same_name =
                    self.kb.vocabulary.name(other) == self.kb.vocabulary.name(predicate);
                let cause = if is_same_name {
                    "a table has one arity"
                } else {
                    reading.1
                };
                let hint = if is_same_name { "" } else { " (see --dialect)" };
                let [own, other] = [predicate, other].map(|predicate| self.signature(predicate));
                return Err(refuse(format!(
                    "{own} and {other} would be read from one table, as {cause}{hint}"
                )));
            }
        }
        Ok(Some(table))
    }

    fn find_readings(&self, dialect: SqlDialect) -> NameReadings {
        let mut readings = NameReadings::new();
        for (predicate, table) in self.all_tables() {
            for reading in readings_of(&table, dialect) {
                let entry = readings.entry(reading);
                let entry = entry.and_modify(|(_, second)| _ = second.get_or_insert(predicate));
                entry.or_insert((predicate, None));
            }
        }
        readings
    }
}

fn readings_of(
    table: &SqlTable,
    dialect: SqlDialect,
) -> impl Iterator<Item = (String, &'static str)> {
    let readings = dialect.readings(&table.name.stored);
    readings.map(|(name, cause)| (format!("{:?}{name}", table.qualifiers), cause))
}
