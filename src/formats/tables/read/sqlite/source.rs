//! One table or view of a database, and the types of its columns.

use std::io;
use std::sync::Arc;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode};

use super::database::{Database, ListedTable, explained};
use super::stream::{Selection, SqliteReader};
use crate::error::Diagnostic;
use crate::formats::sql_name::quoted;
use crate::formats::tables::picking::{picked_columns, refusal};
use crate::formats::tables::source::{
    Column, Extent, ReadStart, RowReader, RowSource, SourceContent,
};
use crate::formats::tables::table::Table;
use crate::formats::terms::typed::ColumnType;

/// A column that declares no type has that of its first rows. A view gets so many of SQLite's steps for them.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_STEPS: i32 = 10_000_000;

pub(crate) struct SqliteSource {
    selection: Arc<Selection>,
    columns: Vec<Column>,
    bytes: u64,
}

impl SqliteSource {
    pub fn of(table: &Table, database: Arc<Database>) -> Result<SqliteSource, Diagnostic> {
        let in_file = |message: String| Diagnostic::in_file(table.path.display(), message);
        let listed = database.find(table).map_err(in_file)?;
        let source = SqliteSource::survey(table, listed, &database);
        source.map_err(|message| in_file(format!("table `{}`: {message}", listed.name)))
    }

    fn survey(
        table: &Table,
        listed: &ListedTable,
        database: &Arc<Database>,
    ) -> Result<SqliteSource, String> {
        let mut connection = database.connection();
        let from = format!("FROM main.{}", quoted(&listed.name));
        let all = declarations(&connection, &from).map_err(|error| explained(&error))?;
        let (names, declarations): (Vec<_>, Vec<_>) = all.into_iter().unzip();

        let mut declared = Vec::new();
        for place in picked_columns(table, &names)? {
            let declaration = &declarations[place];
            if declaration.to_ascii_uppercase().contains("BLOB") && is_stored(&connection, listed) {
                return Err(refusal(&names[place], "binary"));
            }
            declared.push(Column {
                name: names[place].clone(),
                kind: ColumnType::of_sql(declaration),
            });
        }
        let list = Vec::from_iter(declared.iter().map(|column| quoted(&column.name)));
        let select = format!("SELECT {} {from}", list.join(", "));
        if listed.arity == Some(0) {
            declared.clear();
        }
        let mut columns = declared.clone();
        if columns.iter().any(|column| column.kind.is_none()) {
            let sampled = sampled_types(&mut connection, &select, columns.len());
            let sampled = sampled.map_err(|error| explained(&error))?;
            for (column, sampled) in columns.iter_mut().zip(sampled) {
                column.kind = column.kind.or(sampled);
            }
        }
        let selection = Selection {
            database: database.clone(),
            table: listed.name.clone(),
            select,
            declared,
        };
        Ok(SqliteSource {
            selection: Arc::new(selection),
            columns,
            bytes: table.path.metadata().map_or(0, |file| file.len()),
        })
    }
}

/// Whether it is no view. SQLite calls a view's column `BLOB` where it knows no type for it.
fn is_stored(connection: &Connection, listed: &ListedTable) -> bool {
    let select = "SELECT type = 'table' FROM sqlite_schema WHERE name = ?1";
    let found = connection.query_row(select, [&listed.name], |row| row.get(0));
    found.unwrap_or(false)
}

/// The name and the declared type of each column.
fn declarations(connection: &Connection, from: &str) -> rusqlite::Result<Vec<(String, String)>> {
    let statement = connection.prepare(&format!("SELECT * {from}"))?;
    let both = |it: rusqlite::Column| (it.name().into(), it.decl_type().unwrap_or_default().into());
    Ok(statement.columns().map(both).collect())
}

fn sampled_types(
    connection: &mut Connection,
    select: &str,
    columns: usize,
) -> rusqlite::Result<Vec<Option<ColumnType>>> {
    let mut seen = vec![SeenValues::default(); columns];
    connection.progress_handler(SAMPLE_STEPS, Some(|| true))?;
    let sampled = sample(connection, select, &mut seen);
    connection.progress_handler(0, None::<fn() -> bool>)?;
    match sampled {
        Err(error) if error.sqlite_error_code() != Some(ErrorCode::OperationInterrupted) => {
            Err(error)
        }
        _ => Ok(seen.iter().map(SeenValues::kind).collect()),
    }
}

fn sample(connection: &Connection, select: &str, seen: &mut [SeenValues]) -> rusqlite::Result<()> {
    let mut statement = connection.prepare(&format!("{select} LIMIT {SAMPLE_ROWS}"))?;
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        for (column, seen) in seen.iter_mut().enumerate() {
            seen.add(row.get_ref(column)?);
        }
    }
    Ok(())
}

#[derive(Clone, Default)]
struct SeenValues {
    integers: bool,
    floats: bool,
    text: bool,
}

impl SeenValues {
    fn add(&mut self, value: ValueRef) {
        match value {
            ValueRef::Integer(_) => self.integers = true,
            ValueRef::Real(_) => self.floats = true,
            ValueRef::Text(_) => self.text = true,
            ValueRef::Null | ValueRef::Blob(_) => {}
        }
    }

    fn kind(&self) -> Option<ColumnType> {
        match (self.integers, self.floats, self.text) {
            (true, false, false) => Some(ColumnType::BIG_INTEGER),
            (_, true, false) => Some(ColumnType::Double),
            (false, false, true) => Some(ColumnType::Text),
            _ => None,
        }
    }
}

impl RowSource for SqliteSource {
    fn arity(&self) -> usize {
        self.columns.len()
    }

    fn columns(&self) -> Vec<Column> {
        self.columns.clone()
    }

    fn extent(&self) -> Extent {
        Extent {
            start: 0,
            line: 1,
            end: None,
        }
    }

    fn content(&self) -> SourceContent<'_> {
        SourceContent::Transaction { bytes: self.bytes }
    }

    fn open(&self, _: ReadStart) -> io::Result<Box<dyn RowReader + '_>> {
        Ok(Box::new(SqliteReader::start(self.selection.clone())?))
    }

    fn release(&self) {
        self.selection.database.end();
    }
}
