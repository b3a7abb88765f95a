//! A table of a database, with the types of its columns.

use std::fmt;

use crate::error::Diagnostic;

/// What matters of a column's type: how its values are compared and spelled.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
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

impl Kind {
    /// The first word that it knows decides, as SQLite has types such as `UNSIGNED BIG INT`.
    pub fn of(sql_type: &str) -> Kind {
        let sql_type = sql_type.to_ascii_uppercase();
        let name = sql_type.split('(').next().unwrap_or_default();
        let is_array = sql_type.contains('[') || sql_type.contains("ARRAY");
        match name.split(' ').find_map(Kind::of_word) {
            Some(kind) if !is_array => kind,
            _ => Kind::Other(sql_type),
        }
    }

    fn of_word(word: &str) -> Option<Kind> {
        Some(match word {
            // Not `STRING`, which SQLite takes for a numeric type.
            "TEXT" | "VARCHAR" | "NVARCHAR" | "CHAR" | "NCHAR" | "CHARACTER" | "CLOB"
            | "BPCHAR" | "CITEXT" | "TINYTEXT" | "MEDIUMTEXT" | "LONGTEXT" => Kind::Text,
            "INT" | "INTEGER" | "TINYINT" | "SMALLINT" | "MEDIUMINT" | "BIGINT" | "HUGEINT"
            | "INT2" | "INT4" | "INT8" | "SERIAL" | "SMALLSERIAL" | "BIGSERIAL" | "UINTEGER"
            | "UBIGINT" | "UTINYINT" | "USMALLINT" | "UHUGEINT" => Kind::Integer,
            "NUMERIC" | "DECIMAL" | "DEC" => Kind::Decimal,
            "REAL" | "FLOAT4" => Kind::Real,
            "FLOAT" => Kind::Float,
            "DOUBLE" | "FLOAT8" => Kind::Double,
            "BOOLEAN" | "BOOL" => Kind::Boolean,
            _ => return None,
        })
    }

    /// One in which values of both can be compared, and stand in one column.
    pub fn common(self, other: &Kind) -> Kind {
        use Kind::{Decimal, Double, Float, Integer, Other, Real, Text};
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
    pub fn is_blurred_as(&self, other: &Kind) -> bool {
        match self {
            // PostgreSQL prints `10.0.0.1`, and casts it to `10.0.0.1/32`.
            Kind::Other(name) if name == "INET" => self != other,
            Kind::Text | Kind::Other(_) => false,
            Kind::Integer => *other == Kind::Double,
            _ => self != other,
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Kind::Text => "TEXT",
            Kind::Integer => "INTEGER",
            Kind::Decimal => "DECIMAL",
            Kind::Real => "REAL",
            Kind::Float => "FLOAT",
            Kind::Double => "DOUBLE",
            Kind::Boolean => "BOOLEAN",
            Kind::Other(name) => name,
        })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Name {
    /// As the schema spells it. That is what a predicate is matched with.
    pub written: String,
    /// As the database has it. PostgreSQL folds a name without quotes, and the others ignore case.
    pub stored: String,
}

impl Name {
    pub fn exact(name: &str) -> Name {
        Name {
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
pub(super) struct Equality {
    pub collation: Option<Collation>,
    pub loose_type: Option<LooseType>,
}

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub name: String,
    pub kind: Kind,
    pub equality: Equality,
}

#[derive(Clone, Debug)]
pub(super) struct Table {
    /// What stands before its name, such as `public`.
    pub qualifiers: Vec<String>,
    pub name: Name,
    pub columns: Vec<Column>,
    /// Where the schema has it.
    pub line: u64,
}

impl Table {
    /// What a predicate has where there is no schema.
    pub fn of_predicate(name: &str, arity: usize) -> Table {
        let column = |number: usize| Column {
            name: format!("c{number}"),
            kind: Kind::Text,
            equality: Equality::default(),
        };
        Table {
            qualifiers: Vec::new(),
            name: Name::exact(name),
            columns: (1..=arity).map(column).collect(),
            line: 0,
        }
    }
}

/// Something in a schema that has rows, but whose columns are not known.
#[derive(Clone, Debug)]
pub(super) struct Unread {
    pub name: String,
    pub line: u64,
    /// Why a table cannot be read. A view has none.
    pub fault: Option<&'static str>,
}

/// All that a schema has.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tables {
    pub(super) readable: Vec<Table>,
    pub(super) unread: Vec<Unread>,
    pub warnings: Vec<Diagnostic>,
}
