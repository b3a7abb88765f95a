//! Which table holds the data of each predicate.

use std::borrow::Cow;
use std::cell::OnceCell;

use hashbrown::{HashMap, HashSet};

use super::names::SqlDialect;
use super::schema::Schema;
use super::table::{SqlTable, UnreadTable};
use crate::error::{Diagnostic, Error};
use crate::formats::terms::labels::local_name;
use crate::knowledge::KnowledgeBase;
use crate::logic::{Atom, Condition, Inputs, Predicate};
use crate::wording::{count, first_names};

/// The tables that a warning names.
const MAX_NAMED: usize = 5;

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
            database.warnings.extend_from_slice(&schema.tables.warnings);
            database.tables = Some(database.match_tables(schema)?);
        }
        Ok(database)
    }

    /// In no particular order.
    pub(super) fn schema_tables(&self) -> impl Iterator<Item = (Predicate, &SqlTable)> {
        let tables = self.tables.iter().flatten();
        tables.map(|(&predicate, &table)| (predicate, table))
    }

    /// A table is for the predicate of its name. Else case and namespaces are ignored, in that order.
    fn match_tables(
        &mut self,
        schema: &'k Schema,
    ) -> Result<HashMap<Predicate, &'k SqlTable>, Diagnostic> {
        let vocabulary = &self.kb.vocabulary;
        let mut by_local_name = HashMap::<String, Vec<Predicate>>::new();
        for predicate in vocabulary.predicates() {
            let local = local_name(vocabulary.name(predicate)).to_lowercase();
            by_local_name.entry(local).or_default().push(predicate);
        }
        let alike = |name: &str| {
            let predicates = by_local_name.get(&local_name(name).to_lowercase());
            predicates.map_or(&[][..], Vec::as_slice)
        };
        let at = |line, message: String| Diagnostic::at_line(schema.file.display(), line, message);
        let mut tables = HashMap::<Predicate, &SqlTable>::new();
        let mut unmatched = Vec::new();
        let mut readable = Vec::from_iter(&schema.tables.readable);
        readable.sort_by_key(|table| table.precedence());
        let mut misfits = Vec::new();
        for table in readable {
            let full_name = table.full_name();
            let found = match vocabulary.find_predicate(&full_name, table.columns.len()) {
                Some(predicate) => Ok(Some(predicate)),
                None => self.predicate_of(table, alike(&table.name.written)),
            };
            match found.map(|found| found.map(|it| (it, *tables.entry(it).or_insert(table)))) {
                Ok(Some((_, first))) if std::ptr::eq(first, table) => {}
                Ok(Some((predicate, first)))
                    if first.precedence() == table.precedence() && !table.is_view =>
                {
                    let fault = format!(
                        "this table and the one on line {} are both for {}",
                        first.line,
                        self.signature(predicate)
                    );
                    return Err(at(table.line, fault));
                }
                Ok(Some((_, first))) => self
                    .warnings
                    .push(at(table.line, passed_over(table, first))),
                // SQLite makes these for itself.
                Ok(None) if table.name.stored.starts_with("sqlite_") || table.is_view => {}
                Ok(None) => unmatched.push(table.name.written.as_str()),
                Err(fault) => misfits.push((table, fault)),
            }
        }
        for (table, fault) in misfits {
            let is_namesake = |it: &&&SqlTable| it.name.stored == table.name.stored;
            let mut namesakes = alike(&table.name.written)
                .iter()
                .filter_map(|it| tables.get(it));
            let message = match namesakes.find(is_namesake) {
                Some(read) => passed_over(table, read),
                None if table.is_view => format!("this view counts as empty: {fault}"),
                None => return Err(at(table.line, fault)),
            };
            self.warnings.push(at(table.line, message));
        }
        for UnreadTable { name, line, fault } in &schema.tables.unread {
            // `None` if it is named like a predicate that has no table.
            let read: Option<Vec<_>> = alike(name).iter().map(|one| tables.get(one)).collect();
            let message = match (read.as_deref(), fault) {
                (Some([]), _) => continue,
                (Some([table, ..]), _) => format!(
                    "this `{name}` counts as empty; only the table of that name on line {} is read",
                    table.line
                ),
                (None, Some(fault)) => {
                    return Err(at(*line, format!("this table cannot be read: {fault}")));
                }
                (None, None) => format!(
                    "the view `{name}` counts as empty, as its columns are not known; list them after its name"
                ),
            };
            self.warnings.push(at(*line, message));
        }
        if !unmatched.is_empty() {
            let how_many = count(unmatched.len(), "table");
            let named = first_names(&unmatched, MAX_NAMED);
            let message = format!("no predicate is named like {how_many}: {named}");
            self.warnings
                .push(Diagnostic::in_file(schema.file.display(), message));
        }
        Ok(tables)
    }

    /// `alike` has the predicates with the table's local name, in any case.
    fn predicate_of(
        &self,
        table: &SqlTable,
        alike: &[Predicate],
    ) -> Result<Option<Predicate>, String> {
        let vocabulary = &self.kb.vocabulary;
        let name = &table.name.written;
        let expanded = self.kb.names.expand_prefix(name);
        let closeness = |predicate: Predicate| match vocabulary.name(predicate) {
            own if own == name || Some(own) == expanded.as_deref() => Some(0),
            own if own.to_lowercase() == name.to_lowercase() => Some(1),
            own if local_name(own) == name => Some(2),
            own => (local_name(own).to_lowercase() == name.to_lowercase()).then_some(3),
        };
        let Some(closest) = alike.iter().copied().filter_map(closeness).min() else {
            return Ok(None);
        };
        let mut named = alike.to_vec();
        named.retain(|&predicate| closeness(predicate) == Some(closest));
        let with_arity = |arity: usize| {
            let fits = |predicate: &&Predicate| vocabulary.arity(**predicate) == arity;
            Vec::from_iter(named.iter().filter(fits))
        };
        let mut fitting = with_arity(table.columns.len());
        // Few engines have tables without columns.
        if fitting.is_empty() && table.columns.len() == 1 {
            fitting = with_arity(0);
        }
        match fitting[..] {
            [&only] => Ok(Some(only)),
            [] => Err(format!(
                "`{name}` has {}, but the rules have {}; name the table otherwise, and add a rule that reads it",
                count(table.columns.len(), "column"),
                self.signature(named[0])
            )),
            [&one, &other, ..] => Err(format!(
                "`{name}` could be for {} or for {}; name the table otherwise, and add a rule that reads it",
                self.signature(one),
                self.signature(other)
            )),
        }
    }

    pub(super) fn signature(&self, predicate: Predicate) -> String {
        format!(
            "{}/{}",
            self.kb.show_predicate(predicate),
            self.kb.vocabulary.arity(predicate)
        )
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

fn passed_over(table: &SqlTable, read: &SqlTable) -> String {
    let name = &table.name.written;
    let advice = match table.qualifiers.is_empty() {
        true => String::new(),
        false => format!(". A rule can read this one as <{}>", table.full_name()),
    };
    format!(
        "this `{name}` counts as empty; only the table of that name on line {} is read{advice}",
        read.line
    )
}

fn readings_of(
    table: &SqlTable,
    dialect: SqlDialect,
) -> impl Iterator<Item = (String, &'static str)> {
    let readings = dialect.readings(&table.name.stored);
    readings.map(|(name, cause)| (format!("{:?}{name}", table.qualifiers), cause))
}
