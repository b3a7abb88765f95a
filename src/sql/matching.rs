//! Matches the tables of a schema to predicates, by their names.

use hashbrown::HashMap;

use super::schema::Schema;
use super::table::{SqlTable, UnreadTable};
use crate::error::Diagnostic;
use crate::formats::terms::labels::local_name;
use crate::knowledge::KnowledgeBase;
use crate::logic::Predicate;
use crate::wording::{count, first_names};

/// The tables that a warning names.
const MAX_NAMED: usize = 5;

/// With all warnings about the schema.
pub(super) fn match_tables<'k>(
    kb: &'k KnowledgeBase,
    schema: &'k Schema,
) -> Result<(HashMap<Predicate, &'k SqlTable>, Vec<Diagnostic>), Diagnostic> {
    let mut matcher = TableMatcher::new(kb, schema);
    let mut readable = Vec::from_iter(&schema.tables.readable);
    readable.sort_by_key(|table| table.precedence());
    let (mut unmatched, mut misfits) = (Vec::new(), Vec::new());
    for table in readable {
        match matcher.predicate_of(table) {
            Ok(Some(predicate)) => matcher.assign(table, predicate)?,
            // SQLite makes these for itself.
            Ok(None) if table.name.stored.starts_with("sqlite_") || table.is_view => {}
            Ok(None) => unmatched.push(table.name.written.as_str()),
            Err(fault) => misfits.push((table, fault)),
        }
    }
    for (table, fault) in misfits {
        matcher.report_misfit(table, fault)?;
    }
    for table in &schema.tables.unread {
        matcher.report_unread(table)?;
    }
    matcher.report_unmatched(&unmatched);
    Ok((matcher.tables, matcher.warnings))
}

struct TableMatcher<'k> {
    kb: &'k KnowledgeBase,
    schema: &'k Schema,
    /// In lower case.
    by_local_name: HashMap<String, Vec<Predicate>>,
    tables: HashMap<Predicate, &'k SqlTable>,
    warnings: Vec<Diagnostic>,
}

impl<'k> TableMatcher<'k> {
    fn new(kb: &'k KnowledgeBase, schema: &'k Schema) -> Self {
        let mut by_local_name = HashMap::<String, Vec<Predicate>>::new();
        for predicate in kb.vocabulary.predicates() {
            let local = local_name(kb.vocabulary.name(predicate)).to_lowercase();
            by_local_name.entry(local).or_default().push(predicate);
        }
        TableMatcher {
            kb,
            schema,
            by_local_name,
            tables: HashMap::new(),
            warnings: schema.tables.warnings.clone(),
        }
    }

    /// The predicates with the same local name, in any case.
    fn alike(&self, name: &str) -> &[Predicate] {
        let predicates = self.by_local_name.get(&local_name(name).to_lowercase());
        predicates.map_or(&[], Vec::as_slice)
    }

    fn at(&self, line: u64, message: String) -> Diagnostic {
        Diagnostic::at_line(self.schema.file.display(), line, message)
    }

    /// That of its name. Else case and namespaces are ignored, in that order.
    fn predicate_of(&self, table: &SqlTable) -> Result<Option<Predicate>, String> {
        let vocabulary = &self.kb.vocabulary;
        if let Some(exact) = vocabulary.find_predicate(&table.full_name(), table.columns.len()) {
            return Ok(Some(exact));
        }
        let name = &table.name.written;
        let alike = self.alike(name);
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
                signature(self.kb, named[0])
            )),
            [&one, &other, ..] => Err(format!(
                "`{name}` could be for {} or for {}; name the table otherwise, and add a rule that reads it",
                signature(self.kb, one),
                signature(self.kb, other)
            )),
        }
    }

    /// The first table for a predicate is the one that is read.
    fn assign(&mut self, table: &'k SqlTable, predicate: Predicate) -> Result<(), Diagnostic> {
        let Some(first) = self.tables.get(&predicate) else {
            self.tables.insert(predicate, table);
            return Ok(());
        };
        if first.precedence() == table.precedence() && !table.is_view {
            let fault = format!(
                "this table and the one on line {} are both for {}",
                first.line,
                signature(self.kb, predicate)
            );
            return Err(self.at(table.line, fault));
        }
        self.warnings
            .push(self.at(table.line, passed_over(table, first)));
        Ok(())
    }

    /// It is an error, unless it is a view or another table of its name is read.
    fn report_misfit(&mut self, table: &SqlTable, fault: String) -> Result<(), Diagnostic> {
        let alike = self.alike(&table.name.written).iter();
        let mut read = alike.filter_map(|it| self.tables.get(it));
        let message = match read.find(|it| it.name.stored == table.name.stored) {
            Some(namesake) => passed_over(table, namesake),
            None if table.is_view => format!("this view counts as empty: {fault}"),
            None => return Err(self.at(table.line, fault)),
        };
        self.warnings.push(self.at(table.line, message));
        Ok(())
    }

    fn report_unread(&mut self, table: &UnreadTable) -> Result<(), Diagnostic> {
        let UnreadTable { name, line, fault } = table;
        let alike = self.alike(name).iter();
        // `None` if it is named like a predicate that has no table.
        let read: Option<Vec<_>> = alike.map(|it| self.tables.get(it)).collect();
        let message = match (read.as_deref(), fault) {
            (Some([]), _) => return Ok(()),
            (Some([table, ..]), _) => format!(
                "this `{name}` counts as empty; only the table of that name on line {} is read",
                table.line
            ),
            (None, Some(fault)) => {
                return Err(self.at(*line, format!("this table cannot be read: {fault}")));
            }
            (None, None) => format!(
                "the view `{name}` counts as empty, as its columns are not known; list them after its name"
            ),
        };
        self.warnings.push(self.at(*line, message));
        Ok(())
    }

    fn report_unmatched(&mut self, names: &[&str]) {
        if names.is_empty() {
            return;
        }
        let how_many = count(names.len(), "table");
        let named = first_names(names, MAX_NAMED);
        let message = format!("no predicate is named like {how_many}: {named}");
        self.warnings
            .push(Diagnostic::in_file(self.schema.file.display(), message));
    }
}

pub(super) fn signature(kb: &KnowledgeBase, predicate: Predicate) -> String {
    let arity = kb.vocabulary.arity(predicate);
    format!("{}/{arity}", kb.show_predicate(predicate))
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
