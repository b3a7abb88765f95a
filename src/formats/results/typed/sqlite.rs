//! A result as one SQLite database, with a table for each predicate.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::path::Path;

use hashbrown::HashMap;
use rusqlite::types::{Assign, ToSql};
use rusqlite::{Connection, params};

use super::key_rows::{self, stored_columns};
use super::mixed::warning_of_mixed;
use crate::error::{Diagnostic, Error};
use crate::files::{Destination, Scratch, refuse};
use crate::formats::results::atom_format::Form;
use crate::formats::results::columns::{ColumnFacts, RankColumn, distinct_names, null_mark};
use crate::formats::results::sink::{Passage, ResultSink, SinkPlan, Spelled};
use crate::formats::sql_name::quoted;
use crate::formats::tables::marks::{APPLICATION_ID, NAMES_TABLE};
use crate::formats::terms::spelling;
use crate::formats::terms::typed::plain::NullMark;
use crate::formats::terms::typed::{ColumnType, Family, Profile, number};
use crate::logic::Predicate;
use crate::wording::{first_and_count, join};

/// About so many values go into one statement, which spreads the cost of running it.
const VALUES_AT_ONCE: usize = 256;
/// The renamed tables that a warning lists.
const MAX_LISTED: usize = 5;

struct SqliteSink {
    connection: Connection,
    tables: HashMap<Predicate, SqliteTable>,
    ranks: RankColumn,
    mark: NullMark,
    warnings: Vec<Diagnostic>,
}

struct SqliteTable {
    /// In quotes.
    name: String,
    columns: Vec<(Storage, Profile)>,
}

/// How a column stores its terms. Any of them can hold a named null, as text.
#[derive(Clone, Copy, PartialEq)]
enum Storage {
    Typed(ColumnType),
    /// Numbers with more digits than SQLite's have.
    Digits(ColumnType),
    /// It declares no type, and holds both text and numbers.
    Mixed,
}

impl Storage {
    fn of(column: &ColumnFacts) -> Storage {
        let is_short = column.profile.has_only_short_numbers();
        match column.kind() {
            Some(kind) if kind.family() == Some(Family::Number) && !is_short => {
                Storage::Digits(kind)
            }
            None | Some(ColumnType::Terms) if column.profile.has_only_text_and_numbers() => {
                Storage::Mixed
            }
            kind => Storage::Typed(kind.unwrap_or(ColumnType::Text)),
        }
    }

    /// With `TEXT` in it, SQLite does not round the digits to a float.
    fn declaration(self) -> String {
        match self {
            Storage::Typed(kind) => kind.to_string(),
            Storage::Digits(ColumnType::Decimal { precision, scale }) => {
                format!("DECIMAL TEXT({precision},{scale})")
            }
            Storage::Digits(_) => "DECIMAL TEXT(20,0)".to_owned(),
            Storage::Mixed => String::new(),
        }
    }

    #[inline]
    fn cell(self, key: &str, mark: NullMark) -> Cell<'_> {
        let as_text = |kind: ColumnType| Cell::Text(kind.text_of(key));
        match self {
            _ if spelling::is_null(key) => Cell::Text(mark.text_of(key)),
            Storage::Typed(ColumnType::Boolean) => Cell::Integer((key == "true").into()),
            // As SQLite's own functions write it.
            Storage::Typed(kind @ ColumnType::Timestamp { .. }) => {
                Cell::Text(kind.text_of(key).replace('T', " ").into())
            }
            Storage::Typed(kind) if kind.family() == Some(Family::Number) => {
                Cell::number(key).unwrap_or_else(|| as_text(kind))
            }
            Storage::Typed(kind) | Storage::Digits(kind) => as_text(kind),
            Storage::Mixed => Cell::number(key).unwrap_or_else(|| as_text(ColumnType::Text)),
        }
    }
}

enum Cell<'k> {
    Integer(i64),
    Real(f64),
    Text(Cow<'k, str>),
}

impl Cell<'_> {
    /// `None` for NaN too, which SQLite would store as NULL.
    fn number(key: &str) -> Option<Self> {
        let numeral = number::numeral(key)?;
        let float = || numeral.parse().ok().filter(|float: &f64| !float.is_nan());
        let integer = numeral.parse().ok().map(Cell::Integer);
        integer.or_else(|| float().map(Cell::Real))
    }
}

impl ToSql for Cell<'_> {
    #[inline]
    fn to_sql(&self, parameter: Assign) -> rusqlite::Result<()> {
        match self {
            Cell::Integer(value) => value.to_sql(parameter),
            Cell::Real(value) => value.to_sql(parameter),
            Cell::Text(text) => text.to_sql(parameter),
        }
    }
}

/// SQLite would apply the journal of an earlier database to the one that replaces it.
pub(crate) fn check_no_journal(destination: &Destination) -> Result<(), Error> {
    let path = destination.path.to_string_lossy();
    for ending in ["-wal", "-shm", "-journal"] {
        if let Some(database) = path.strip_suffix(ending)
            && Path::new(database).is_file()
        {
            let why = format!("SQLite keeps this name for a journal of {database}");
            return Err(refuse(&destination.name, why));
        }
    }
    // A connection that has only read has an empty log.
    for (ending, least_bytes) in [("-wal", 0), ("-journal", 1)] {
        let mut journal = destination.path.clone().into_os_string();
        journal.push(ending);
        let journal = Path::new(&journal);
        if journal
            .metadata()
            .is_ok_and(|file| file.len() >= least_bytes)
        {
            let why = format!(
                "{} shows that this database is in use; close it, or write elsewhere. \
                 If no program has it open, a query with the sqlite3 shell clears that file",
                journal.display()
            );
            return Err(refuse(&destination.name, why));
        }
    }
    Ok(())
}

pub(crate) fn open(plan: &SinkPlan) -> io::Result<Box<dyn ResultSink>> {
    // So that it has the permissions of any other new file.
    File::create_new(plan.scratch.staged())?;
    let sink = SqliteSink::create(plan).map_err(io::Error::other)?;
    Ok(Box::new(sink))
}

impl SqliteSink {
    fn create(plan: &SinkPlan) -> rusqlite::Result<SqliteSink> {
        let connection = Connection::open(plan.scratch.staged())?;
        let mark = null_mark(plan.columns);
        // Nothing sees the file before it is whole and synced, so it needs no journal.
        connection.execute_batch(&format!(
            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN; \
             PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {}",
            mark.underscores
        ))?;
        let names = table_names(plan);
        let mut tables = HashMap::new();
        for ((&predicate, columns), name) in plan.predicates.iter().zip(plan.columns).zip(&names) {
            let stored = stored_columns(columns, plan.ranks);
            let table = SqliteTable {
                name: quoted(name),
                columns: stored
                    .iter()
                    .map(|it| (Storage::of(it), it.profile))
                    .collect(),
            };
            let declare = |column: &ColumnFacts| {
                format!(
                    "{} {}",
                    quoted(&column.name),
                    Storage::of(column).declaration()
                )
            };
            let declared = join(stored.iter().map(declare), ", ");
            connection.execute(&format!("CREATE TABLE {} ({declared})", table.name), [])?;
            tables.insert(predicate, table);
        }
        let is_lossy = |it: &ColumnFacts| it.kind().is_none() && Storage::of(it) != Storage::Mixed;
        let mut warnings = Vec::from_iter(warning_of_mixed(plan, is_lossy));
        warnings.extend(list_names(&connection, plan, &names)?);
        Ok(SqliteSink {
            connection,
            tables,
            ranks: plan.ranks,
            mark,
            warnings,
        })
    }

    fn insert(&self, predicate: Predicate, rows: &[u8]) -> io::Result<()> {
        let table = &self.tables[&predicate];
        let keys = key_rows::keys(rows)?;
        let width = table.columns.len();
        let at_once = VALUES_AT_ONCE.div_ceil(width);
        let (many, rest) = keys.split_at(keys.len() - keys.len() % (at_once * width));
        let inserted = self.insert_by(at_once, table, many);
        let inserted = inserted.and_then(|()| self.insert_by(1, table, rest));
        inserted.map_err(io::Error::other)
    }

    /// So many rows in each statement.
    fn insert_by(&self, rows: usize, table: &SqliteTable, keys: &[&str]) -> rusqlite::Result<()> {
        if keys.is_empty() {
            return Ok(());
        }
        let row = format!("({})", vec!["?"; table.columns.len()].join(","));
        let values = vec![row; rows].join(",");
        let insert = format!("INSERT INTO {} VALUES {values}", table.name);
        let mut statement = self.connection.prepare(&insert)?;
        for keys in keys.chunks(rows * table.columns.len()) {
            let cells = keys.iter().zip(table.columns.iter().cycle());
            for (number, (key, (storage, profile))) in (1_usize..).zip(cells) {
                let value =
                    (!profile.is_written_as_null(key)).then(|| storage.cell(key, self.mark));
                statement.raw_bind_parameter(number, value)?;
            }
            statement.raw_execute()?;
        }
        Ok(())
    }
}

/// For each predicate. SQLite ignores the case of names, and keeps some for itself.
fn table_names(plan: &SinkPlan) -> Vec<String> {
    let allowed = |(name, _): (&str, usize)| {
        let start = name.get(.."sqlite_".len()).unwrap_or_default();
        let is_reserved = start.eq_ignore_ascii_case("sqlite_");
        let name = name.replace('\0', "_");
        if is_reserved {
            format!("_{name}")
        } else {
            name
        }
    };
    let mut names = vec![NAMES_TABLE.to_owned()];
    names.extend(plan.signatures().into_iter().map(allowed));
    distinct_names(names, str::to_ascii_lowercase).split_off(1)
}

/// Records the predicates that their tables do not tell, and warns of those with another name.
fn list_names(
    connection: &Connection,
    plan: &SinkPlan,
    names: &[String],
) -> rusqlite::Result<Option<Diagnostic>> {
    let create = format!(
        "CREATE TABLE IF NOT EXISTS {NAMES_TABLE} (name TEXT, predicate TEXT, arity INTEGER)"
    );
    let insert = format!("INSERT INTO {NAMES_TABLE} VALUES (?, ?, ?)");
    let mut renamed = Vec::new();
    for (name, (predicate, arity)) in names.iter().zip(plan.signatures()) {
        if name != predicate || arity == 0 && plan.ranks == RankColumn::Omitted {
            connection.execute(&create, [])?;
            connection.execute(&insert, params![name, predicate, arity as i64])?;
        }
        if name != predicate {
            let predicate = spelling::dlgp_name(predicate);
            renamed.push(format!("{predicate}/{arity} is in `{name}`"));
        }
    }
    Ok((!renamed.is_empty()).then(|| {
        let message = format!(
            "SQLite cannot give each table the name of its predicate, so {}",
            first_and_count(renamed.iter(), MAX_LISTED)
        );
        Diagnostic::in_file(plan.scratch.destination().name.display(), message)
    }))
}

impl ResultSink for SqliteSink {
    fn atom(&mut self, atom: Spelled) -> io::Result<()> {
        let mut row = Vec::new();
        key_rows::write_row(atom.keys, atom.rank, self.ranks, &mut row)?;
        self.insert(atom.predicate, &row)
    }

    fn passage(&mut self, passage: Passage) -> io::Result<()> {
        self.insert(passage.predicate, &passage.text)
    }

    fn forms(&self, _: Predicate, _: &str) -> Vec<Form> {
        vec![Form::Keys]
    }

    fn finish(self: Box<Self>, scratch: &Scratch) -> Result<Vec<Diagnostic>, Error> {
        let connection = self.connection;
        let committed = connection.execute_batch("COMMIT");
        let closed = committed.and_then(|()| connection.close().map_err(|(_, error)| error));
        closed.map_err(|error| scratch.failed(error))?;
        let file = File::options().write(true).open(scratch.staged());
        let synced = file.and_then(|file| file.sync_data());
        synced.map_err(|error| scratch.failed(error))?;
        Ok(self.warnings)
    }
}
