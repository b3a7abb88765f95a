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
        Kind::Number => spelling::is_number(key) && key.parse::<f64>().ok()?.is_finite(),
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

    /// The condition that it has this value. `None` if it cannot.
    pub fn equals(&self, value: &Value) -> Option<String> {
        let kind = match (value, &self.kind) {
            (Value::Column(other), own) => own.clone().common(&other.kind),
            (Value::Constant(_), Kind::Other(_)) => Kind::Text,
            (Value::Constant(_), own) => own.clone(),
        };
        Some(format!(
            "{} = {}",
            self.spelled_as(&kind),
            value.spelled_as(&kind)?
        ))
    }
}

impl Value<'_> {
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
    let mut kinds = values.clone().filter_map(|value| match value {
        Value::Column(column) => Some(&column.kind),
        Value::Constant(_) => None,
    });
    let kind = kinds
        .next()
        .map(|first| kinds.fold(first.clone(), Kind::common));
    let fits_all = |kind: &Kind| values.clone().all(|value| value.spelled_as(kind).is_some());
    kind.filter(fits_all).unwrap_or(Kind::Text)
}
