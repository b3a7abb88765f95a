//! Columns and constants in SQL, and how those of different types meet.

use super::table::Kind;
use crate::formats::terms::{nemo, spelling};

#[derive(Clone)]
pub(super) struct ColumnValue {
    pub sql: String,
    pub kind: Kind,
    /// Whether facts in the files put nulls of theirs there, spelled `_:name`.
    pub has_labelled_nulls: bool,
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
fn literal(key: &str, kind: &Kind) -> Option<String> {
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

    pub fn has_labelled_nulls(&self) -> bool {
        match self {
            Value::Column(column) => column.has_labelled_nulls,
            Value::Constant(key) => spelling::is_null(key),
        }
    }
}

/// The kind of a column that has all these values: their own if they agree, and else text.
pub(super) fn common_kind<'v>(values: impl Iterator<Item = &'v Value<'v>> + Clone) -> Kind {
    let kinds = values.clone().filter_map(Value::kind);
    let first = kinds.clone().next();
    let kind = first.map(|first| kinds.fold(first.clone(), Kind::common));
    let fits_all = |kind: &Kind| values.clone().all(|value| value.spelled_as(kind).is_some());
    kind.filter(fits_all).unwrap_or(Kind::Text)
}
