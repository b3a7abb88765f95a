//! The rows of CSV for other programs: with NULLs, with typed values, or as plain text.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::columns::ColumnFacts;
use crate::formats::tables::CsvReading;
use crate::formats::terms::spelling;
use crate::formats::terms::typed::plain::NullMark;
use crate::formats::terms::typed::{ColumnType, Profile};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct CsvForm {
    is_plain: bool,
    /// The cell of a NULL. Any other with that text gets quotes.
    null: String,
    mark: NullMark,
    /// For each column, the type that tells how many places its numbers show.
    kinds: Vec<ColumnType>,
    profiles: Vec<Profile>,
}

impl CsvForm {
    pub fn new(csv: &CsvReading, mark: NullMark, columns: &[ColumnFacts]) -> CsvForm {
        let kind = |column: &ColumnFacts| {
            column
                .inherited_type()
                .filter(|&it| it != ColumnType::Terms)
        };
        let kinds = columns.iter().map(kind);
        CsvForm {
            is_plain: csv.is_plain,
            null: csv.null.clone().unwrap_or_default(),
            mark,
            kinds: kinds.map(|it| it.unwrap_or(ColumnType::Text)).collect(),
            profiles: columns.iter().map(|column| column.profile).collect(),
        }
    }

    pub fn write_row(&self, keys: &[&str], out: &mut impl Write) -> io::Result<()> {
        if keys.is_empty() {
            return out.write_all(b"true");
        }
        for (column, (key, &kind)) in keys.iter().zip(&self.kinds).enumerate() {
            if column > 0 {
                out.write_all(b",")?;
            }
            if self.profiles[column].is_written_as_null(key) {
                out.write_all(self.null.as_bytes())?;
                continue;
            }
            match self.cell(key, kind) {
                cell if cell == self.null => write_quoted(&cell, out)?,
                cell => write_text(&cell, out)?,
            }
        }
        Ok(())
    }

    fn cell<'k>(&self, key: &'k str, kind: ColumnType) -> Cow<'k, str> {
        match self.is_plain {
            true if spelling::is_null(key) => self.mark.text_of(key),
            true => kind.text_of(key),
            false if key.is_empty() => key.into(),
            false if kind != ColumnType::Text && spelling::is_number(key) => kind.padded(key),
            false => spelling::cell(key),
        }
    }
}

/// As a cell that any reader of CSV gives back whole.
pub(super) fn write_text(text: &str, out: &mut impl Write) -> io::Result<()> {
    let is_special = |byte: u8| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n' | b'\r' | b'=');
    // psql takes `\.` for the end of the data.
    let needs_quotes = matches!(text, "" | "\\.")
        || text.starts_with([' ', '\u{feff}'])
        || text.ends_with(' ')
        || text.bytes().fold(false, |any, byte| any | is_special(byte));
    if needs_quotes {
        write_quoted(text, out)
    } else {
        out.write_all(text.as_bytes())
    }
}

pub(super) fn write_quoted(text: &str, out: &mut impl Write) -> io::Result<()> {
    write!(out, "\"{}\"", text.replace('"', "\"\""))
}
