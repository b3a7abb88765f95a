//! How each engine spells names, and which it takes for the same.

use hashbrown::HashSet;

use super::table::{Collation, LooseType};
use crate::formats::sql_name;

/// PostgreSQL cuts a longer name.
const MAX_POSTGRES_BYTES: usize = 63;
/// Leaves room for a number.
const MAX_INVENTED_BYTES: usize = 50;

/// The engine that SQL is for. They differ in the names that they tell apart, and in how they spell
/// a control character and an exact comparison.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SqlDialect {
    /// All three of the others.
    #[default]
    Portable,
    /// It ignores the case of ASCII letters.
    Sqlite,
    /// It ignores the case of ASCII letters.
    DuckDb,
    /// It reads only the first 63 bytes of a name.
    Postgres,
}

fn cut(name: &str, bytes: usize) -> &str {
    &name[..name.floor_char_boundary(bytes)]
}

impl SqlDialect {
    pub(super) fn identifier(self, name: &str) -> String {
        let name = match self {
            SqlDialect::Postgres => cut(name, MAX_POSTGRES_BYTES),
            _ => name,
        };
        sql_name::quoted(name)
    }

    /// `c1`, `c2` and so on are no keywords anywhere, and are easier to read without quotes.
    pub(super) fn column(self, name: &str) -> String {
        match name.strip_prefix('c').map(str::parse::<u16>) {
            Some(Ok(number)) if name == format!("c{number}") => name.to_owned(),
            _ => self.identifier(name),
        }
    }

    /// What compares texts exactly, in the place of a column's own collation.
    pub(super) fn exact_collation(self, own: Collation) -> Option<&'static str> {
        match (self, own) {
            (SqlDialect::Portable, Collation::OfMySql) => None,
            (SqlDialect::Portable, Collation::Other) | (SqlDialect::Postgres, _) => Some("C"),
            _ => Some("binary"),
        }
    }

    /// A cast would keep SQLite from using an index, so there is none unless the type is known to be loose.
    pub(super) fn needs_cast(self, loose_type: LooseType) -> bool {
        loose_type == LooseType::Always || self == SqlDialect::Postgres
    }

    /// What is left of a name in each engine that counts, with words for what that engine does.
    pub(super) fn readings(self, name: &str) -> impl Iterator<Item = (String, &'static str)> {
        let caseless = (name.to_ascii_lowercase(), "SQLite and DuckDB ignore case");
        let short = (
            cut(name, MAX_POSTGRES_BYTES).to_owned(),
            "PostgreSQL reads only 63 bytes of a name",
        );
        let caseless = (self != SqlDialect::Postgres).then_some(caseless);
        let short = matches!(self, SqlDialect::Postgres | SqlDialect::Portable).then_some(short);
        caseless.into_iter().chain(short)
    }
}

/// Gives out names that no engine takes for one another.
#[derive(Default)]
pub(super) struct Namer {
    /// In lower case.
    taken: HashSet<String>,
}

impl Namer {
    /// With its quotes. `is_reserved` is asked in lower case.
    pub fn name(&mut self, wanted: &str, is_reserved: impl Fn(&str) -> bool) -> String {
        let stem = cut(wanted, MAX_INVENTED_BYTES).replace(|c: char| !c.is_alphanumeric(), "_");
        let mut name = stem.clone();
        let mut number = self.taken.len();
        while is_reserved(&name.to_ascii_lowercase())
            || !self.taken.insert(name.to_ascii_lowercase())
        {
            number += 1;
            name = format!("{stem}_{number}");
        }
        format!("\"{name}\"")
    }
}
