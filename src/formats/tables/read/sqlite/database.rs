//! A database that is open for reading, in one transaction.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags};

use crate::error::Diagnostic;
use crate::formats::decode::cannot_read;
use crate::formats::tables::marks::{APPLICATION_ID, NAMES_TABLE};
use crate::formats::tables::table::{Table, TableFormat};
use crate::formats::terms::labels::local_name;
use crate::formats::terms::typed::plain::NullMark;
use crate::wording::first_and_count;

/// How long to wait for a writer that has locked it.
const PATIENCE: Duration = Duration::from_secs(3);
/// The tables that an error lists.
const MAX_LISTED: usize = 10;

const LIST_TABLES: &str = "SELECT name FROM pragma_table_list \
    WHERE schema = 'main' AND type != 'shadow' AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\' \
    ORDER BY name";

pub(crate) struct Database {
    connection: Mutex<Connection>,
    /// Only a result of kbound has one.
    pub(super) mark: Option<NullMark>,
    /// Its views too.
    tables: Vec<ListedTable>,
}

pub(super) struct ListedTable {
    pub name: String,
    predicate: String,
    /// Where a result lists it.
    pub arity: Option<usize>,
}

impl Database {
    pub fn open(path: &Path) -> Result<Database, Diagnostic> {
        let refuse = |message: &str| Diagnostic::in_file(path.display(), message);
        let metadata = path.metadata().map_err(|error| cannot_read(path, &error))?;
        if !metadata.is_file() {
            return Err(refuse("a database must be a regular file"));
        }
        // SQLite would take it for a database without tables.
        if metadata.len() == 0 {
            return Err(refuse("this file is empty, and so no SQLite database"));
        }
        // And a relative path such as `file:a` for a URI.
        let absolute = std::path::absolute(path).map_err(|error| cannot_read(path, &error))?;
        let database = Database::begin(&absolute).map_err(|error| refuse(&explained(&error)))?;
        match database.ends_within_page(&absolute) {
            Ok(false) => Ok(database),
            Ok(true) => Err(refuse("this is cut short: it ends within a page")),
            Err(error) => Err(refuse(&explained(&error))),
        }
    }

    /// SQLite misses only whole pages, and would fill this one with zeros.
    fn ends_within_page(&self, path: &Path) -> rusqlite::Result<bool> {
        let connection = self.connection();
        let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, u32>(0));
        let page = u64::from(pragma("page_size")?);
        let whole = page * u64::from(pragma("page_count")?);
        let bytes = path.metadata().map_or(whole, |file| file.len());
        Ok(bytes < whole && !bytes.is_multiple_of(page))
    }

    fn begin(path: &Path) -> rusqlite::Result<Database> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(path, flags)?;
        connection.busy_timeout(PATIENCE)?;
        // The first read of the transaction fixes the snapshot.
        connection.execute_batch("PRAGMA trusted_schema = OFF; BEGIN")?;
        connection.query_row("SELECT count(*) FROM sqlite_schema", [], |_| Ok(()))?;

        let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
        let is_result = pragma("application_id")? == APPLICATION_ID;
        let underscores = pragma("user_version")?.unsigned_abs();
        let mut tables = list_tables(&connection)?;
        if is_result && let Some(place) = tables.iter().position(|it| it.name == NAMES_TABLE) {
            tables.remove(place);
            take_listed_names(&connection, &mut tables)?;
        }
        Ok(Database {
            connection: Mutex::new(connection),
            mark: is_result.then_some(NullMark { underscores }),
            tables,
        })
    }

    pub(super) fn connection(&self) -> MutexGuard<'_, Connection> {
        let locked = self.connection.lock();
        locked.unwrap_or_else(PoisonError::into_inner)
    }

    /// Lets writers in again.
    pub(super) fn end(&self) {
        // Another of its tables may have ended it already.
        let _ = self.connection().execute_batch("COMMIT");
    }

    /// Each of its tables and views, as the predicate of its name.
    pub fn tables(&self, path: &Path) -> Vec<Table> {
        let table = |listed: &ListedTable| Table {
            format: TableFormat::Sqlite,
            in_database: Some(listed.name.clone()),
            ..Table::new(listed.predicate.clone(), path.to_owned())
        };
        self.tables.iter().map(table).collect()
    }

    /// For `PREDICATE=FILE`, that is the one that is named like the predicate, or else the only one.
    pub(super) fn find(&self, table: &Table) -> Result<&ListedTable, String> {
        let find =
            |is_meant: &dyn Fn(&ListedTable) -> bool| self.tables.iter().find(|it| is_meant(it));
        let found = match &table.in_database {
            Some(name) => find(&|it| it.name == *name),
            None => find(&|it| it.predicate == table.name)
                .or_else(|| find(&|it| it.name.eq_ignore_ascii_case(local_name(&table.name))))
                .or_else(|| find(&|_| self.tables.len() == 1)),
        };
        found.ok_or_else(|| {
            let names = self.tables.iter().map(|it| format!("`{}`", it.name));
            let all = match self.tables.len() {
                0 => "none".to_owned(),
                _ => first_and_count(names, MAX_LISTED),
            };
            let wanted = table.in_database.as_ref().unwrap_or(&table.name);
            format!("this database has no table `{wanted}`; it has {all}")
        })
    }
}

fn list_tables(connection: &Connection) -> rusqlite::Result<Vec<ListedTable>> {
    let mut statement = connection.prepare(LIST_TABLES)?;
    let tables = statement.query_map([], |row| {
        Ok(ListedTable {
            name: row.get(0)?,
            predicate: row.get(0)?,
            arity: None,
        })
    })?;
    tables.collect()
}

fn take_listed_names(connection: &Connection, tables: &mut [ListedTable]) -> rusqlite::Result<()> {
    let select = format!("SELECT name, predicate, arity FROM {NAMES_TABLE}");
    let mut statement = connection.prepare(&select)?;
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        let name: String = row.get(0)?;
        if let Ok(place) = tables.binary_search_by(|table| table.name.cmp(&name)) {
            tables[place].predicate = row.get(1)?;
            tables[place].arity = Some(row.get::<_, u16>(2)?.into());
        }
    }
    Ok(())
}

pub(super) fn explained(error: &rusqlite::Error) -> String {
    match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
            "this database is locked; run again once its writer has finished".to_owned()
        }
        Some(ErrorCode::NotADatabase) => "this is no SQLite database, or is encrypted".to_owned(),
        Some(ErrorCode::DatabaseCorrupt) => format!("this is damaged or cut short: {error}"),
        _ => format!("SQLite cannot read this: {error}"),
    }
}
