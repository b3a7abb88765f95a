//! The tables that hold data.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::table::{Table, Unread};
use super::{chasebench, create_table};
use crate::error::{Diagnostic, Error};
use crate::formats::decode;

/// The tables of a database, with the names and types of their columns.
///
/// ```
/// kbound::Schema::read_str("staff.sql", "CREATE TABLE manager (id INTEGER, name TEXT);")?;
/// # Ok::<(), kbound::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Schema {
    pub(super) file: PathBuf,
    pub(super) tables: Vec<Table>,
    pub(super) unread: Vec<Unread>,
    pub(super) warnings: Vec<Diagnostic>,
}

impl Schema {
    /// Reads the `CREATE TABLE` statements of an SQL file, or a ChaseBench schema.
    pub fn read_file(path: impl AsRef<Path>) -> Result<Schema, Error> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| decode::cannot_read(path, &error))?;
        let mut warnings = Vec::new();
        let text = decode::read_text(&name, file, &mut warnings)?;
        Ok(Schema {
            warnings,
            ..Schema::read_str(&name, &text)?
        })
    }

    /// Like [`Self::read_file`], for text. `name` is shown in messages.
    pub fn read_str(name: &str, text: &str) -> Result<Schema, Error> {
        let text = decode::with_unix_lines(text);
        let (tables, unread) = if chasebench::is_schema(&text) {
            (chasebench::tables(name, &text)?, Vec::new())
        } else {
            create_table::tables(name, &text)?
        };
        if tables.is_empty() && unread.is_empty() {
            let message = "this has no CREATE TABLE statement, and is no ChaseBench schema";
            return Err(Diagnostic::in_file(name, message).into());
        }
        Ok(Schema {
            file: name.into(),
            tables,
            unread,
            warnings: Vec::new(),
        })
    }
}
