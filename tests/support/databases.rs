//! Real databases to run SQL on. SQLite is linked in. DuckDB and PostgreSQL are the commands in
//! `KBOUND_DUCKDB` and `KBOUND_PSQL`.

use std::collections::BTreeSet;
use std::io::Write;
use std::process::Command;

use kbound::SqlDialect;
use rusqlite::types::Value;

pub type Rows = BTreeSet<Vec<String>>;

/// Statements that fill an empty database, and queries to ask it.
#[derive(Clone, Default)]
pub struct Script {
    pub setup: String,
    pub queries: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Engine {
    Sqlite,
    DuckDb,
    Postgres,
}

const END: &str = "end of a result";

pub fn name(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// Every engine reads a quoted value in the type of its column.
pub fn insert(table: &str, rows: &[Vec<String>]) -> String {
    let row = |row: &Vec<String>| {
        let cells: Vec<String> = row
            .iter()
            .map(|cell| format!("'{}'", cell.replace('\'', "''")))
            .collect();
        format!("({})", cells.join(", "))
    };
    let statement = |rows: &[Vec<String>]| {
        let rows: Vec<String> = rows.iter().map(row).collect();
        format!("INSERT INTO {table} VALUES {};\n", rows.join(", "))
    };
    rows.chunks(400).map(statement).collect()
}

/// With the text columns `c1` to `cn`.
pub fn create(table: &str, arity: usize) -> String {
    let columns: Vec<String> = (1..=arity.max(1))
        .map(|number| format!("c{number} TEXT"))
        .collect();
    format!("CREATE TABLE {} ({});\n", name(table), columns.join(", "))
}

fn distinct(rows: Vec<Vec<String>>) -> Rows {
    let count = rows.len();
    let rows = Rows::from_iter(rows);
    assert_eq!(rows.len(), count, "a row came twice");
    rows
}

impl Engine {
    pub fn dialect(self) -> SqlDialect {
        match self {
            Engine::Sqlite => SqlDialect::Sqlite,
            Engine::DuckDb => SqlDialect::DuckDb,
            Engine::Postgres => SqlDialect::Postgres,
        }
    }

    /// For each script, the rows of each query.
    pub fn run(self, scripts: &[Script]) -> Vec<Vec<Rows>> {
        let (variable, arguments): (_, &[&str]) = match self {
            Engine::Sqlite => return scripts.iter().map(in_sqlite).collect(),
            Engine::DuckDb => ("KBOUND_DUCKDB", &["-bail", "-csv", "-noheader", "-f"]),
            Engine::Postgres => (
                "KBOUND_PSQL",
                &["-Xq", "-vON_ERROR_STOP=1", "--csv", "-t", "-f"],
            ),
        };
        let mut file = tempfile::NamedTempFile::new().unwrap();
        for Script { setup, queries } in scripts {
            let is_large = self == Engine::Postgres && setup.len() > 100_000;
            let analyze = if is_large { "ANALYZE;" } else { "" };
            write!(file, "BEGIN;\n{setup}{analyze}\n").unwrap();
            for query in queries {
                writeln!(file, "{query}SELECT '{END}';").unwrap();
            }
            writeln!(file, "ROLLBACK;").unwrap();
        }
        let command = std::env::var(variable).unwrap_or_else(|_| panic!("{variable} is set"));
        let mut words = command.split(' ');
        let mut command = Command::new(words.next().unwrap());
        let output = command
            .args(words)
            .args(arguments)
            .arg(file.path())
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{self:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );

        let mut reader = csv::ReaderBuilder::new();
        let mut reader = reader
            .has_headers(false)
            .flexible(true)
            .from_reader(&output.stdout[..]);
        let mut rows = reader.deserialize::<Vec<String>>().map(Result::unwrap);
        let mut result = |_| distinct(rows.by_ref().take_while(|row| row != &[END]).collect());
        scripts
            .iter()
            .map(|script| script.queries.iter().map(&mut result).collect())
            .collect()
    }
}

fn in_sqlite(script: &Script) -> Vec<Rows> {
    let database = rusqlite::Connection::open_in_memory().unwrap();
    database.execute_batch(&script.setup).unwrap();
    let ask = |query: &String| {
        let mut statement = database
            .prepare(query)
            .unwrap_or_else(|error| panic!("{error}\n{query}"));
        let columns = statement.column_count();
        let text = |value: Value| match value {
            Value::Text(text) => text,
            Value::Integer(number) => number.to_string(),
            Value::Real(number) => number.to_string(),
            other => format!("{other:?}"),
        };
        let rows = statement.query_map([], |row| {
            (0..columns)
                .map(|column| row.get(column).map(text))
                .collect()
        });
        distinct(rows.unwrap().map(Result::unwrap).collect())
    };
    script.queries.iter().map(ask).collect()
}
