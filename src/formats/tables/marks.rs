//! What a result says of itself, so that it reads back as the same atoms. Text in any other
//! plain table is only text.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use serde::{Deserialize, Serialize};

use crate::error::Diagnostic;
use crate::formats::decode::cannot_read;
use crate::formats::terms::typed::plain::NullMark;

/// The file with the [`Marks`] of a folder of plain CSV.
pub(crate) const MARKS_FILE: &str = ".nulls.json";
/// The key of the [`Marks`] in the metadata of a Parquet file.
pub(crate) const MARKS_KEY: &str = "kbound";
/// The `application_id` of a database that kbound has written. Its `user_version` is its null mark.
pub(crate) const APPLICATION_ID: i32 = i32::from_be_bytes(*b"kbd1");
/// The table that has the predicate of each table that is named otherwise.
pub(crate) const NAMES_TABLE: &str = "_kbound_names";

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Marks {
    version: u32,
    pub underscores: NullMark,
    /// For each column that stores nulls or other values as text, the type of those values.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub columns: BTreeMap<String, String>,
}

impl Marks {
    const VERSION: u32 = 1;

    pub fn new(underscores: NullMark, columns: BTreeMap<String, String>) -> Marks {
        Marks {
            version: Marks::VERSION,
            underscores,
            columns,
        }
    }

    pub fn from_json(json: &[u8]) -> Result<Marks, String> {
        let marks: Marks = serde_json::from_slice(json)
            .map_err(|error| format!("the marks of this result are damaged: {error}"))?;
        match marks.version {
            Marks::VERSION => Ok(marks),
            other => Err(format!(
                "this result has version {other}, and only 1 is known"
            )),
        }
    }

    /// Those of the folder that holds a table. Most have none.
    pub(super) fn beside(table: &Path) -> Result<Option<Marks>, Diagnostic> {
        let path = table.with_file_name(MARKS_FILE);
        let json = match fs::read(&path) {
            Ok(json) => json,
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(cannot_read(&path, &error)),
        };
        let marks = Marks::from_json(&json).map(Some);
        marks.map_err(|message| Diagnostic::in_file(path.display(), message))
    }
}
