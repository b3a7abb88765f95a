//! A table of a database, with the types of its columns.

/// What matters of a column's type: how its values are compared and spelled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Text,
    Integer,
    /// With a fraction.
    Number,
    Boolean,
    /// By the name of the type, such as `DATE`.
    Other(String),
}

impl Kind {
    pub fn of(sql_type: &str) -> Kind {
        let sql_type = sql_type.to_ascii_uppercase();
        let name = sql_type.split(['(', ' ']).next().unwrap_or_default();
        match name {
            _ if sql_type.contains('[') || sql_type.contains("ARRAY") => Kind::Other(sql_type),
            "TEXT" | "STRING" | "SYMBOL" | "VARCHAR" | "NVARCHAR" | "CHAR" | "NCHAR"
            | "CHARACTER" | "CLOB" => Kind::Text,
            "INT" | "INTEGER" | "TINYINT" | "SMALLINT" | "MEDIUMINT" | "BIGINT" | "HUGEINT"
            | "INT2" | "INT4" | "INT8" | "SERIAL" | "SMALLSERIAL" | "BIGSERIAL" | "UINTEGER"
            | "UBIGINT" => Kind::Integer,
            "DOUBLE" | "REAL" | "FLOAT" | "FLOAT4" | "FLOAT8" | "NUMERIC" | "DECIMAL" | "DEC" => {
                Kind::Number
            }
            "BOOLEAN" | "BOOL" => Kind::Boolean,
            _ => Kind::Other(sql_type),
        }
    }

    /// One in which values of both can be compared, and stand in one column.
    pub fn common(self, other: &Kind) -> Kind {
        match (self, other) {
            (Kind::Integer | Kind::Number, Kind::Number) | (Kind::Number, Kind::Integer) => {
                Kind::Number
            }
            (same, other) if same == *other => same,
            _ => Kind::Text,
        }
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

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub name: String,
    pub kind: Kind,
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
        };
        Table {
            qualifiers: Vec::new(),
            name: Name::exact(name),
            columns: (1..=arity).map(column).collect(),
            line: 0,
        }
    }
}
