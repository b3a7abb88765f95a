//! The tables that hold data.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::table::SchemaTables;
use super::{chasebench, script};
use crate::error::{Diagnostic, Error};
use crate::formats::decode;
use crate::formats::snapshot::Unchanged;
use crate::formats::terms::labels::local_name;
use crate::knowledge::{KnowledgeBase, settle_calls_beside};

/// The tables of a database, with the names and types of their columns.
///
/// ```
/// kbound::Schema::read_str("staff.sql", "CREATE TABLE manager (id INTEGER, name TEXT);")?;
/// # Ok::<(), kbound::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Schema {
    pub(super) file: PathBuf,
    pub(super) tables: SchemaTables,
}

impl Schema {
    /// Reads the tables that an SQL file creates, as its later statements leave them, or a ChaseBench schema.
    pub fn read_file(path: impl AsRef<Path>) -> Result<Schema, Error> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let file = Unchanged::open(path).map_err(|error| decode::cannot_read(path, &error))?;
        let bytes = decode::read_bytes(&name, file)?;
        // A dump may have binary data in its rows. Their encoding matters only if names are in it too.
        let lossy = Schema::read_str(&name, &String::from_utf8_lossy(&bytes));
        if str::from_utf8(&bytes).is_ok() || lossy.as_ref().is_ok_and(Schema::has_whole_names) {
            return lossy;
        }
        let mut warnings = Vec::new();
        let mut schema = Schema::read_str(&name, &decode::text_of(&name, bytes, &mut warnings)?)?;
        schema.tables.warnings.extend(warnings);
        Ok(schema)
    }

    /// Like [`Self::read_file`], for text. `name` is shown in messages.
    pub fn read_str(name: &str, text: &str) -> Result<Schema, Error> {
        let text = decode::with_unix_lines(text);
        let tables = if chasebench::is_schema(&text) {
            SchemaTables {
                readable: chasebench::tables(name, &text)?,
                ..SchemaTables::default()
            }
        } else {
            script::read(name, &text)?
        };
        if tables.readable.is_empty() && tables.unread.is_empty() {
            let message =
                "this has no CREATE TABLE statement whose table stays, and is no ChaseBench schema";
            let mut error = Diagnostic::in_file(name, message);
            if let Some(cause) = tables.warnings.first() {
                error.message += &format!("; {cause}");
            }
            return Err(error.into());
        }
        let file = name.into();
        Ok(Schema { file, tables })
    }

    fn has_whole_names(&self) -> bool {
        let mut names = Vec::from_iter(self.tables.unread.iter().map(|object| &object.name));
        for table in &self.tables.readable {
            names.extend(table.qualifiers.iter().chain([&table.name.written]));
            names.extend(table.columns.iter().map(|column| &column.name));
        }
        !names
            .iter()
            .any(|name| name.contains(char::REPLACEMENT_CHARACTER))
    }
}

impl KnowledgeBase {
    /// A table of the schema makes the name of a built-in a predicate, as any other table does.
    #[doc(hidden)]
    pub fn beside(&self, schema: Option<&Schema>) -> Cow<'_, KnowledgeBase> {
        let Some(schema) = schema.filter(|_| self.statements.has_calls()) else {
            return Cow::Borrowed(self);
        };
        let has_table = |predicate: &str| {
            let mut names = schema
                .tables
                .readable
                .iter()
                .map(|table| &table.name.written);
            names.any(|name| local_name(name).eq_ignore_ascii_case(local_name(predicate)))
        };
        let mut kb = self.clone();
        settle_calls_beside(&mut kb, has_table);
        Cow::Owned(kb)
    }
}
