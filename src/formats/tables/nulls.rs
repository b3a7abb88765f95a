//! Keeps apart the nulls of different sources that have the same name.
//!
//! A name means one null in all CSV and TSV tables and wherever a rule file spells it out. A blank
//! node belongs to its RDF file, and a variable in a fact to its statement. The nulls of rule files
//! keep their keys. Two steps, each of them injective, keep all others apart from those and from
//! each other:
//!
//! 1. An RDF file adds `.fileN` to its names. Any other name that ends so gets a `_` more.
//! 2. A name that a rule file has, give or take final `_`s, gets more `_`s than any has there.
//!
//! Each NULL is named after its table and its cell. Where there can be such, any other name that
//! starts as theirs do, give or take first `_`s, gets a `_` more.

use std::borrow::Cow;
use std::fmt::Write;
use std::path::PathBuf;
use std::sync::Arc;

use hashbrown::HashSet;
use indexmap::IndexSet;

use super::table::Table;
use crate::formats::terms::typed::plain::UNKNOWN;
use crate::formats::terms::{Vocabulary, spelling};

const FILE_MARK: &str = ".file";

/// What a reader gives for a NULL. No key has a NUL, and [`NullNames::rename`] makes one of it.
/// `row` is any number that no other row of the table has.
pub(super) fn unknown_at(row: u64, column: usize, scratch: &mut String) -> &[u8] {
    scratch.clear();
    // Writing to a string cannot fail.
    let _ = write!(scratch, "\0{row}-{}", column + 1);
    scratch.as_bytes()
}

/// The keys of the nulls of one table.
#[derive(Clone, Debug, Default)]
pub(crate) struct NullNames {
    /// The number that an RDF file adds, if it does.
    file: Option<usize>,
    /// Whether some RDF file adds its number.
    some_are_marked: bool,
    in_rule_files: Arc<RuleFileNulls>,
    /// What its NULLs start with, if some table can have any.
    unknown: Option<String>,
}

#[derive(Debug, Default)]
struct RuleFileNulls {
    /// Those that are spelled out.
    shared: HashSet<String>,
    /// The keys of all, without final `_`s.
    stems: HashSet<String>,
    /// More `_`s than any of them ends in.
    padding: String,
}

impl NullNames {
    /// For each table in turn.
    pub(super) fn of_tables(tables: &[Table], vocabulary: &Vocabulary) -> Vec<NullNames> {
        let mut files = IndexSet::<(PathBuf, Option<usize>)>::new();
        let mut numbers = Vec::new();
        for (place, table) in tables.iter().enumerate() {
            if !table.format.is_rdf() {
                numbers.push(None);
                continue;
            }
            let file = table
                .path
                .canonicalize()
                .unwrap_or_else(|_| table.path.clone());
            // As in Nemo, each import of a file has blank nodes of its own.
            let import = table.is_imported().then_some(place);
            numbers.push(Some(files.insert_full((file, import)).0));
        }
        let in_rule_files = Arc::new(RuleFileNulls::of(vocabulary));
        // Where no names are shared, the first RDF file can keep its own.
        let shares = numbers.contains(&None) || !in_rule_files.shared.is_empty();
        let first_marked = if shares { 0 } else { 1 };
        let has_unknowns = tables.iter().any(Table::may_have_unknowns);
        let names = |(number, table): (Option<usize>, usize)| NullNames {
            file: number.filter(|&number| number >= first_marked),
            some_are_marked: files.len() > first_marked,
            in_rule_files: in_rule_files.clone(),
            unknown: has_unknowns.then(|| format!("{UNKNOWN}{table}-")),
        };
        numbers.into_iter().zip(1..).map(names).collect()
    }

    /// The key to use for a key that the table spells.
    #[inline]
    pub fn rename<'k>(&self, key: &'k [u8]) -> Cow<'k, [u8]> {
        match (key, &self.unknown) {
            ([0, cell @ ..], Some(start)) => [start.as_bytes(), cell].concat().into(),
            ([b'_', b':', ..], _) => self.rename_named(key).map_or(key.into(), Cow::Owned),
            _ => key.into(),
        }
    }

    fn rename_named(&self, key: &[u8]) -> Option<Vec<u8>> {
        let null = str::from_utf8(key)
            .ok()
            .filter(|it| spelling::is_null(it))?;
        let renamed = self.rename_null(null);
        let label = &renamed.as_deref().unwrap_or(null)["_:".len()..];
        let looks_unknown = label
            .trim_start_matches('_')
            .starts_with(&UNKNOWN["_:".len()..]);
        if self.unknown.is_some() && looks_unknown {
            return Some(format!("_:_{label}").into_bytes());
        }
        renamed.map(String::into_bytes)
    }

    fn rename_null(&self, null: &str) -> Option<String> {
        if self.file.is_none() && self.in_rule_files.shared.contains(null) {
            return None;
        }
        let marked = match self.file {
            Some(number) => Some(format!("{null}{FILE_MARK}{number}")),
            None if self.some_are_marked && looks_marked(null) => Some(format!("{null}_")),
            None => None,
        };
        let name = marked.as_deref().unwrap_or(null);
        if self.in_rule_files.stems.contains(stem(name)) {
            return Some(format!("{name}{}", self.in_rule_files.padding));
        }
        marked
    }
}

impl RuleFileNulls {
    fn of(vocabulary: &Vocabulary) -> RuleFileNulls {
        let all = || vocabulary.symbols().filter(|key| spelling::is_null(key));
        let underscores = all().map(|key| key.len() - stem(key).len());
        RuleFileNulls {
            shared: vocabulary.shared_nulls().map(str::to_owned).collect(),
            stems: all().map(|key| stem(key).to_owned()).collect(),
            padding: "_".repeat(underscores.max().unwrap_or(0) + 1),
        }
    }
}

fn stem(key: &str) -> &str {
    key.trim_end_matches('_')
}

fn looks_marked(null: &str) -> bool {
    stem(null)
        .trim_end_matches(|c: char| c.is_ascii_digit())
        .ends_with(FILE_MARK)
}
