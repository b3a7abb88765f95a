//! Columns and constants in SQL, and how those of different types meet.

use super::cells::ColumnSource;
use super::table::ColumnKind;
use crate::formats::terms::{nemo, spelling};

#[derive(Clone)]
pub(super) struct ColumnValue {
    pub sql: String,
    pub kind: ColumnKind,
    pub contents: ColumnSource,
}

/// A column of a table or of a common table expression.
#[derive(Clone)]
pub(super) struct Field {
    /// As SQL spells it.
    pub name: String,
    pub kind: ColumnKind,
    pub contents: ColumnSource,
    /// These two make an engine compare its texts exactly.
    pub is_cast: bool,
    pub collation: Option<&'static str>,
}

impl Field {
    pub fn new(name: String, kind: ColumnKind, contents: ColumnSource) -> Field {
        Field {
            name,
            kind,
            contents,
            is_cast: false,
            collation: None,
        }
    }

    /// It is never used without its table's alias, as SQLite reads an unknown name in quotes as a text.
    pub fn of(&self, alias: &str) -> ColumnValue {
        let mut column = ColumnValue {
            sql: format!("{alias}.{}", self.name),
            kind: self.kind.clone(),
            contents: self.contents.clone(),
        };
        if self.is_cast {
            column.sql = format!("CAST({} AS TEXT)", column.sql);
            column.kind = ColumnKind::Text;
        }
        if let Some(collation) = self.collation {
            column.sql += &format!(" COLLATE \"{collation}\"");
        }
        column
    }
}

#[derive(Clone)]
pub(super) enum SqlValue<'k> {
    Column(ColumnValue),
    /// By its key, which is the text of its cell in a table.
    Constant(&'k str),
}

pub(super) fn text_literal(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// `None` if no value of that kind is this constant.
pub(super) fn literal(key: &str, kind: &ColumnKind) -> Option<String> {
    let fits = match kind {
        ColumnKind::Text => return Some(text_literal(key)),
        ColumnKind::Integer => key.parse::<i64>().is_ok() && nemo::key_of_integer(key)? == key,
        ColumnKind::Real if spelling::is_number(key) && key.parse::<f32>().ok()?.is_normal() => {
            return Some(format!("CAST({key} AS REAL)"));
        }
        ColumnKind::Decimal | ColumnKind::Real | ColumnKind::Float | ColumnKind::Double => {
            spelling::is_number(key) && key.parse::<f64>().ok()?.is_finite()
        }
        ColumnKind::Boolean => matches!(key, "true" | "false"),
        ColumnKind::Other(_) => false,
    };
    fits.then(|| key.to_owned())
}

impl ColumnValue {
    /// `kind` is one that it has in common with another.
    pub fn spelled_as(&self, kind: &ColumnKind) -> String {
        if *kind == ColumnKind::Text && self.kind != ColumnKind::Text {
            format!("CAST({} AS TEXT)", self.sql)
        } else {
            self.sql.clone()
        }
    }

    /// The one in which it is compared with a value.
    pub fn kind_beside(&self, value: &SqlValue) -> ColumnKind {
        match (value, &self.kind) {
            (SqlValue::Column(other), own) => own.clone().common(&other.kind),
            (SqlValue::Constant(_), ColumnKind::Other(_)) => ColumnKind::Text,
            // DuckDB has longer integers, but SQLite would round such a literal.
            (SqlValue::Constant(key), ColumnKind::Integer)
                if key.parse::<i64>().is_err() && key.parse::<i128>().is_ok() =>
            {
                ColumnKind::Text
            }
            (SqlValue::Constant(_), own) => own.clone(),
        }
    }
}

impl SqlValue<'_> {
    pub fn computed(sql: String, kind: ColumnKind) -> Self {
        let contents = ColumnSource::default();
        SqlValue::Column(ColumnValue {
            sql,
            kind,
            contents,
        })
    }

    /// A constant takes that of what it meets.
    pub fn kind(&self) -> Option<&ColumnKind> {
        match self {
            SqlValue::Column(column) => Some(&column.kind),
            SqlValue::Constant(_) => None,
        }
    }

    pub fn spelled_as(&self, kind: &ColumnKind) -> Option<String> {
        match self {
            SqlValue::Column(column) => Some(column.spelled_as(kind)),
            SqlValue::Constant(key) => literal(key, kind),
        }
    }
}

/// Those of a column that has all these values.
pub(super) fn common_contents<'v>(values: impl Iterator<Item = &'v SqlValue<'v>>) -> ColumnSource {
    let mut contents = ColumnSource::default();
    let mut keys = Vec::new();
    for value in values {
        match value {
            SqlValue::Column(column) => contents.add(&column.contents),
            SqlValue::Constant(key) => keys.push(*key),
        }
    }
    contents.add(&ColumnSource::of_constants(keys.into_iter()));
    contents
}

/// The kind of a column that has all these values: their own if they agree, and else text.
pub(super) fn common_kind<'v>(
    values: impl Iterator<Item = &'v SqlValue<'v>> + Clone,
) -> ColumnKind {
    let kinds = values.clone().filter_map(SqlValue::kind);
    let first = kinds.clone().next();
    let kind = first.map(|first| kinds.fold(first.clone(), ColumnKind::common));
    let fits_all = |kind: &ColumnKind| values.clone().all(|value| value.spelled_as(kind).is_some());
    kind.filter(fits_all).unwrap_or(ColumnKind::Text)
}
