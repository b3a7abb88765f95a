//! A table of a database, with the types of its columns.

use std::fmt;

use crate::error::Diagnostic;

/// What matters of a column's type: how its values are compared and spelled.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum ColumnKind {
    Text,
    Integer,
    Decimal,
    /// Floating point, which has only four bytes in DuckDB and PostgreSQL.
    Real,
    /// DuckDB's has four bytes, and that of the others eight.
    Float,
    Double,
    Boolean,
    /// By the name of the type, such as `DATE`.
    Other(String),
}

impl ColumnKind {
    /// The first word that it knows decides, as SQLite has types such as `UNSIGNED BIG INT`.
    pub fn of(sql_type: &str) -> ColumnKind {
        let sql_type = sql_type.to_ascii_uppercase();
        let name = sql_type.split('(').next().unwrap_or_default();
        let is_array = sql_type.contains('[') || sql_type.contains("ARRAY");
        match name.split(' ').find_map(ColumnKind::of_word) {
            Some(kind) if !is_array => kind,
            _ => ColumnKind::Other(sql_type),
        }
    }

    fn of_word(word: &str) -> Option<ColumnKind> {
        Some(match word {
            // Not `STRING`, which SQLite takes for a numeric type.
            "TEXT" | "VARCHAR" | "NVARCHAR" | "CHAR" | "NCHAR" | "CHARACTER" | "CLOB"
            | "BPCHAR" | "CITEXT" | "TINYTEXT" | "MEDIUMTEXT" | "LONGTEXT" => ColumnKind::Text,
            "INT" | "INTEGER" | "TINYINT" | "SMALLINT" | "MEDIUMINT" | "BIGINT" | "HUGEINT"
            | "INT2" | "INT4" | "INT8" | "SERIAL" | "SMALLSERIAL" | "BIGSERIAL" | "UINTEGER"
            | "UBIGINT" | "UTINYINT" | "USMALLINT" | "UHUGEINT" => ColumnKind::Integer,
            "NUMERIC" | "DECIMAL" | "DEC" => ColumnKind::Decimal,
            "REAL" | "FLOAT4" => ColumnKind::Real,
            "FLOAT" => ColumnKind::Float,
            "DOUBLE" | "FLOAT8" => ColumnKind::Double,
            "BOOLEAN" | "BOOL" => ColumnKind::Boolean,
            _ => return None,
        })
    }

    /// One in which values of both can be compared, and stand in one column.
    pub fn common(self, other: &ColumnKind) -> ColumnKind {
        use ColumnKind::{Decimal, Double, Float, Integer, Other, Real, Text};
        match (self, other) {
            // PostgreSQL has no equality for these.
            (Other(name), _) if matches!(name.as_str(), "JSON" | "XML" | "POINT") => Text,
            (same, other) if same == *other => same,
            (Integer | Decimal, Integer | Decimal) => Decimal,
            (
                Integer | Decimal | Real | Float | Double,
                Integer | Decimal | Real | Float | Double,
            ) => Double,
            _ => Text,
        }
    }

    /// Whether its values may no longer equal what they did, once they are of the other kind.
    pub fn is_blurred_as(&self, other: &ColumnKind) -> bool {
        match self {
            // PostgreSQL prints `10.0.0.1`, and casts it to `10.0.0.1/32`.
            ColumnKind::Other(name) if name == "INET" => self != other,
            ColumnKind::Text | ColumnKind::Other(_) => false,
            ColumnKind::Integer => *other == ColumnKind::Double,
            _ => self != other,
        }
    }
}

impl fmt::Display for ColumnKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            ColumnKind::Text => "TEXT",
            ColumnKind::Integer => "INTEGER",
            ColumnKind::Decimal => "DECIMAL",
            ColumnKind::Real => "REAL",
            ColumnKind::Float => "FLOAT",
            ColumnKind::Double => "DOUBLE",
            ColumnKind::Boolean => "BOOLEAN",
            ColumnKind::Other(name) => name,
        })
    }
}

#[derive(Clone, Debug)]
pub(super) struct SqlName {
    /// As the schema spells it. That is what a predicate is matched with.
    pub written: String,
    /// As the database has it. PostgreSQL folds a name without quotes, and the others ignore case.
    pub stored: String,
}

impl SqlName {
    pub fn exact(name: &str) -> SqlName {
        SqlName {
            written: name.to_owned(),
            stored: name.to_owned(),
        }
    }
}

/// Which engines can have a collation, as each has its own name for comparing exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Collation {
    /// Such as `NOCASE`, which DuckDB has too.
    OfSqlite,
    /// No engine that the SQL is for has it.
    OfMySql,
    Other,
}

/// A type that takes different texts for equal: `citext` ignores case, and PostgreSQL's `CHAR` spaces at the end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum LooseType {
    Always,
    InPostgres,
}

/// What may make an engine take different texts in a column for equal, where the chase does not.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TextEquality {
    pub collation: Option<Collation>,
    pub loose_type: Option<LooseType>,
}

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub name: String,
    pub kind: ColumnKind,
    pub equality: TextEquality,
}

#[derive(Clone, Debug)]
pub(super) struct SqlTable {
    /// What stands before its name, such as `public`.
    pub qualifiers: Vec<String>,
    pub name: SqlName,
    pub columns: Vec<Column>,
    /// Where the schema has it.
    pub line: u64,
    pub is_view: bool,
}

impl SqlTable {
    /// As in `audit.office`.
    pub fn full_name(&self) -> String {
        let parts = self.qualifiers.iter().chain([&self.name.written]);
        Vec::from_iter(parts.map(String::as_str)).join(".")
    }

    /// Of two for one predicate, the lesser is read: a table before a view, and then one in the
    /// default schema.
    pub fn precedence(&self) -> (bool, bool) {
        let is_default = |schema: &String| matches!(schema.as_str(), "public" | "main");
        (self.is_view, !self.qualifiers.last().is_none_or(is_default))
    }

    /// What a predicate has where there is no schema.
    pub fn of_predicate(name: &str, arity: usize) -> SqlTable {
        let column = |number: usize| Column {
            name: format!("c{number}"),
            kind: ColumnKind::Text,
            equality: TextEquality::default(),
        };
        SqlTable {
            qualifiers: Vec::new(),
            name: SqlName::exact(name),
            columns: (1..=arity).map(column).collect(),
            line: 0,
            is_view: false,
        }
    }
}

/// Something in a schema that has rows, but whose columns are not known.
#[derive(Clone, Debug)]
pub(super) struct UnreadTable {
    pub name: String,
    pub line: u64,
    /// Why a table cannot be read. A view has none.
    pub fault: Option<&'static str>,
}

/// All that a schema has.
#[derive(Clone, Debug, Default)]
pub(crate) struct SchemaTables {
    pub(super) readable: Vec<SqlTable>,
    pub(super) unread: Vec<UnreadTable>,
    pub warnings: Vec<Diagnostic>,
}
