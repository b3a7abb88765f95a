//! The columns in a `CREATE TABLE`: their names, their types, and how their texts are compared.

use super::catalog::{Catalog, Definition};
use super::lexer::Flavour;
use super::token::{Token, Tokens};
use crate::sql::table::{Collation, Column, ColumnKind, LooseType, TextEquality};

/// The words that start a constraint in the place of a column.
const CONSTRAINTS: &str = "constraint primary unique check foreign not";
/// Those that end a column's type.
const OPTIONS: &str = "constraint primary unique check not null default references collate generated as using compression storage options comment first after";
/// Types with names in their brackets.
const COMPOSITES: &str = "struct map union row";
/// Common types that have no [`ColumnKind`] of their own.
const OTHER_TYPES: &str = "any blob bytea date datetime json jsonb string time timestamp uuid";
/// The name of a collation in MySQL starts with that of a character set.
const CHARACTER_SETS: [&str; 9] = [
    "utf8_", "utf8mb", "utf16", "utf32", "ucs2_", "latin", "ascii_", "cp125", "gbk_",
];

pub(super) const FROM_ELSEWHERE: &str =
    "it takes columns from elsewhere; list them all in its brackets";
const LIKE_UNKNOWN: &str = "it takes columns from elsewhere, with LIKE; list them all in its brackets, or put a column named like in quotes";

pub(super) fn is_constraint(mut item: Tokens) -> bool {
    item.is_at(CONSTRAINTS)
        || item.take_all("period for")
        || item.take_any("exclude") && item.is_at("using (")
}

/// Whether it is like MySQL's `KEY by_name (name)`. Elsewhere `key VARCHAR(9)` is a column.
pub(super) fn is_index(mut item: Tokens, is_column: impl Fn(&str) -> bool) -> bool {
    let is_special = item.take_any("fulltext spatial vector");
    if !item.take_any("key index") && !is_special {
        return false;
    }
    item.take_all("if not exists");
    if !item.is_at("(") && !item.is_at(OPTIONS) && !item.is_at(COMPOSITES) {
        item.take();
    }
    if item.take_any("using") {
        return true;
    }
    let first = item.bracketed().and_then(|mut inside| inside.take());
    first.is_some_and(|first| {
        let name = first.name().filter(|_| !first.text.starts_with('\''));
        first.is("(") || name.is_some_and(|name| is_column(&name.stored))
    })
}

/// The type at the start.
fn type_of<'s>(rest: Tokens<'s>) -> &'s [Token<'s>] {
    let length = rest.0.iter().take_while(|token| !token.is(OPTIONS)).count();
    &rest.0[..length]
}

fn kind_of(rest: Tokens) -> ColumnKind {
    let unquoted = |token: &Token| match token.name() {
        Some(name) if !name.written.contains(' ') => name.written,
        _ => token.text.to_owned(),
    };
    let words: Vec<String> = type_of(rest).iter().map(unquoted).collect();
    ColumnKind::of(&words.join(" "))
}

impl Catalog<'_> {
    /// From what follows a table's name. `None` if a column has no name.
    pub fn body(&self, mut rest: Tokens) -> Option<Definition> {
        if !rest.is_at("(") {
            return Some(Definition::Unknown(FROM_ELSEWHERE));
        }
        let Some(inside) = rest.bracketed() else {
            return Some(Definition::Unknown("its bracket is not closed"));
        };
        // MySQL adds the columns of a query to those in the brackets.
        if rest.is_at("inherits select") || inside.is_at("select") {
            return Some(Definition::Unknown(FROM_ELSEWHERE));
        }
        let items = inside.items();
        let is_column = |name: &str| {
            let mut names = items.iter().filter_map(|item| item.0.first()?.name());
            names.any(|other| other.stored.eq_ignore_ascii_case(name))
        };
        let mut columns = Vec::new();
        for &item in &items {
            match self.copied(item) {
                Some(Ok(copied)) => columns.extend_from_slice(copied),
                Some(Err(fault)) => return Some(Definition::Unknown(fault)),
                None if is_constraint(item) || is_index(item, is_column) => {}
                None => columns.push(self.column(item)?),
            }
        }
        Some(Definition::Columns(columns))
    }

    /// The columns that `LIKE other` stands for. `None` for any other item, such as SQLite's column `like TEXT`.
    fn copied(&self, mut item: Tokens) -> Option<Result<&[Column], &'static str>> {
        if !item.take_any("like") {
            return None;
        }
        let is_type = item.is_at(OTHER_TYPES) || !matches!(kind_of(item), ColumnKind::Other(_));
        let has_no_type = item.is_at(OPTIONS);
        let path = item.path()?;
        let has_settings = item.is_at("including excluding");
        if !has_settings && (is_type || has_no_type || !item.0.is_empty()) {
            return None;
        }
        match self.find(&path, |_| true).map(|other| &other.body) {
            Some(Definition::Columns(columns)) => Some(Ok(columns)),
            _ if self.maker == Some(Flavour::Sqlite) => None,
            _ => Some(Err(LIKE_UNKNOWN)),
        }
    }

    pub fn column(&self, mut definition: Tokens) -> Option<Column> {
        let name = definition.name()?.stored;
        Some(self.typed_column(name, definition))
    }

    /// `rest` starts with the type.
    pub fn typed_column(&self, name: String, rest: Tokens) -> Column {
        Column {
            name,
            kind: kind_of(rest),
            equality: self.equality(rest),
        }
    }

    /// `rest` starts with the type.
    pub fn equality(&self, rest: Tokens) -> TextEquality {
        let mut sql_type = Tokens(type_of(rest));
        let name = sql_type.path().map(|path| path.name.stored);
        let is_fixed = !sql_type.is_at("varying");
        let of_domain = name.as_ref().and_then(|name| self.domains.get(name));
        let mut equality = of_domain.copied().unwrap_or_default();
        match name.as_deref() {
            Some("citext" | "bpchar") => equality.loose_type = Some(LooseType::Always),
            Some("char" | "character" | "nchar") if is_fixed => {
                equality.loose_type = match self.maker {
                    Some(Flavour::Postgres) => Some(LooseType::Always),
                    _ => Some(LooseType::InPostgres),
                };
            }
            _ => {}
        }
        if let Some(path) = rest.after("collate").and_then(|mut after| after.path()) {
            let name = path.name.stored.to_ascii_lowercase();
            let is_own = self.own_collations.contains(&path.name.stored);
            let is_of_mysql = self.maker == Some(Flavour::MySql)
                || CHARACTER_SETS.iter().any(|set| name.starts_with(set));
            let collation = match name.as_str() {
                _ if is_own => Collation::Other,
                _ if !path.qualifiers.is_empty() => Collation::Other,
                _ if self.maker == Some(Flavour::Sqlite) => Collation::OfSqlite,
                _ if is_of_mysql => Collation::OfMySql,
                "binary" | "nocase" | "rtrim" => Collation::OfSqlite,
                _ => Collation::Other,
            };
            equality.collation = Some(collation);
        }
        equality
    }
}
