//! Columns and constants in SQL, and how those of different types meet.

use super::cells::Contents;
use super::table::Kind;
use crate::formats::terms::{nemo, spelling};

#[derive(Clone)]
pub(super) struct ColumnValue {
    pub sql: String,
    pub kind: Kind,
    pub contents: Contents,
}

/// A column of a table or of a common table expression.
#[derive(Clone)]
pub(super) struct Field {
    /// As SQL spells it.
    pub name: String,
    pub kind: Kind,
    pub contents: Contents,
    /// These two make an engine compare its texts exactly.
    pub is_cast: bool,
    pub collation: Option<&'static str>,
}

impl Field {
    pub fn new(name: String, kind: Kind, contents: Contents) -> Field {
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
            column.kind = Kind::Text;
        }
        if let Some(collation) = self.collation {
            column.sql += &format!(" COLLATE \"{collation}\"");
        }
        column
    }
}

#[derive(Clone)]
pub(super) enum Value<'k> {
    Column(ColumnValue),
    /// By its key, which is the text of its cell in a table.
    Constant(&'k str),
}

pub(super) fn text_literal(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// `None` if no value of that kind is this constant.
pub(super) fn literal(key: &str, kind: &Kind) -> Option<String> {
    let fits = match kind {
        Kind::Text => return Some(text_literal(key)),
        Kind::Integer => key.parse::<i64>().is_ok() && nemo::key_of_integer(key)? == key,
        Kind::Real if spelling::is_number(key) && key.parse::<f32>().ok()?.is_normal() => {
            return Some(format!("CAST({key} AS REAL)"));
        }
        Kind::Decimal | Kind::Real | Kind::Float | Kind::Double => {
            spelling::is_number(key) && key.parse::<f64>().ok()?.is_finite()
        }
        Kind::Boolean => matches!(key, "true" | "false"),
        Kind::Other(_) => false,
    };
    fits.then(|| key.to_owned())
}

impl ColumnValue {
    /// `kind` is one that it has in common with another.
    pub fn spelled_as(&self, kind: &Kind) -> String {
        if *kind == Kind::Text && self.kind != Kind::Text {
            format!("CAST({} AS TEXT)", self.sql)
        } else {
            self.sql.clone()
        }
    }

    /// The one in which it is compared with a value.
    pub fn kind_beside(&self, value: &Value) -> Kind {
        match (value, &self.kind) {
            (Value::Column(other), own) => own.clone().common(&other.kind),
            (Value::Constant(_), Kind::Other(_)) => Kind::Text,
            // DuckDB has longer integers, but SQLite would round such a literal.
            (Value::Constant(key), Kind::Integer)
                if key.parse::<i64>().is_err() && key.parse::<i128>().is_ok() =>
            {
                Kind::Text
            }
            (Value::Constant(_), own) => own.clone(),
        }
    }
}

impl Value<'_> {
    pub fn computed(sql: String, kind: Kind) -> Self {
        let contents = Contents::default();
        Value::Column(ColumnValue {
            sql,
            kind,
            contents,
        })
    }

    /// A constant takes that of what it meets.
    pub fn kind(&self) -> Option<&Kind> {
        match self {
            Value::Column(column) => Some(&column.kind),
            Value::Constant(_) => None,
        }
    }

    pub fn spelled_as(&self, kind: &Kind) -> Option<String> {
        match self {
            Value::Column(column) => Some(column.spelled_as(kind)),
            Value::Constant(key) => literal(key, kind),
        }
    }
}

/// Those of a column that has all these values.
pub(super) fn common_contents<'v>(values: impl Iterator<Item = &'v Value<'v>>) -> Contents {
    let mut contents = Contents::default();
    let mut keys = Vec::new();
    for value in values {
        match value {
            Value::Column(column) => contents.add(&column.contents),
            Value::Constant(key) => keys.push(*key),
        }
    }
    contents.add(&Contents::of_constants(keys.into_iter()));
    contents
}

/// The kind of a column that has all these values: their own if they agree, and else text.
pub(super) fn common_kind<'v>(values: impl Iterator<Item = &'v Value<'v>> + Clone) -> Kind {
    let kinds = values.clone().filter_map(Value::kind);
    let first = kinds.clone().next();
    let kind = first.map(|first| kinds.fold(first.clone(), Kind::common));
    let fits_all = |kind: &Kind| values.clone().all(|value| value.spelled_as(kind).is_some());
    kind.filter(fits_all).unwrap_or(Kind::Text)
}
