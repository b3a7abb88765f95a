//! Spells a result as tables.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use hashbrown::HashMap;

use super::table_files::{Cells, TableFile};
use super::writing::{BUFFER, Ranks};
use crate::formats::terms::{nemo, spelling};
use crate::logic::{Predicate, Rank};

/// A row of long cells is written in parts of about this many bytes.
const LONG_LINE: usize = 4 << 20;

pub(super) struct TableWriter {
    folder: PathBuf,
    unopened: HashMap<Predicate, Vec<TableFile>>,
    predicate: Option<Predicate>,
    /// The files of that predicate.
    open: Vec<OpenTable>,
    ranks: Ranks,
    line: String,
}

impl TableWriter {
    /// `files` has those of each predicate in turn, and then those of exports without atoms.
    pub fn new(
        folder: &Path,
        predicates: &[Predicate],
        mut files: Vec<Vec<TableFile>>,
        ranks: Ranks,
    ) -> io::Result<TableWriter> {
        for empty in files.drain(predicates.len()..).flatten() {
            OpenTable::create(folder, &empty)?.close()?;
        }
        Ok(TableWriter {
            folder: folder.to_owned(),
            unopened: predicates.iter().copied().zip(files).collect(),
            predicate: None,
            open: Vec::new(),
            ranks,
            line: String::new(),
        })
    }

    pub fn write(&mut self, predicate: Predicate, keys: &[&str], rank: Rank) -> io::Result<()> {
        if self.predicate != Some(predicate) {
            self.turn_to(predicate)?;
        }
        let keys = if keys.is_empty() { &["true"] } else { keys };
        let rank = (self.ranks == Ranks::Written).then(|| rank.to_string());
        for table in &mut self.open {
            table.write_row(keys.iter().copied().chain(rank.as_deref()), &mut self.line)?;
        }
        Ok(())
    }

    fn turn_to(&mut self, predicate: Predicate) -> io::Result<()> {
        self.close()?;
        self.predicate = Some(predicate);
        for file in self.unopened.remove(&predicate).unwrap_or_default() {
            self.open.push(OpenTable::create(&self.folder, &file)?);
        }
        Ok(())
    }

    pub fn close(&mut self) -> io::Result<()> {
        for table in self.open.drain(..) {
            table.close()?;
        }
        Ok(())
    }
}

enum Encoder {
    Plain(BufWriter<File>),
    Gzip(Box<GzEncoder<BufWriter<File>>>),
}

struct OpenTable {
    encoder: Encoder,
    delimiter: u8,
    cells: Cells,
}

impl OpenTable {
    fn create(folder: &Path, table: &TableFile) -> io::Result<OpenTable> {
        let file = File::create(folder.join(&table.path))
            .map_err(|error| io::Error::other(format!("{}: {error}", table.path.display())))?;
        let file = BufWriter::with_capacity(BUFFER, file);
        let encoder = if table
            .path
            .extension()
            .is_some_and(|extension| extension == "gz")
        {
            Encoder::Gzip(Box::new(GzEncoder::new(file, Compression::default())))
        } else {
            Encoder::Plain(file)
        };
        Ok(OpenTable {
            encoder,
            delimiter: table.delimiter,
            cells: table.cells,
        })
    }

    fn write_row<'k>(
        &mut self,
        keys: impl Iterator<Item = &'k str>,
        line: &mut String,
    ) -> io::Result<()> {
        line.clear();
        for (column, key) in keys.enumerate() {
            if line.len() > LONG_LINE {
                self.write(line)?;
                line.clear();
            }
            if column > 0 {
                line.push(char::from(self.delimiter));
            }
            let cell = match self.cells {
                Cells::Plain => spelling::cell(key),
                Cells::Exported => nemo::cell(key),
            };
            push_cell(line, &cell, self.delimiter);
        }
        line.push('\n');
        self.write(line)
    }

    fn write(&mut self, text: &str) -> io::Result<()> {
        match &mut self.encoder {
            Encoder::Plain(file) => file.write_all(text.as_bytes()),
            Encoder::Gzip(file) => file.write_all(text.as_bytes()),
        }
    }

    fn close(self) -> io::Result<()> {
        let file = match self.encoder {
            Encoder::Plain(file) => file,
            Encoder::Gzip(file) => file.finish()?,
        };
        file.into_inner()?.sync_data()
    }
}

/// Quotes a cell that holds anything that a reader could take for a delimiter.
fn push_cell(line: &mut String, cell: &str, delimiter: u8) {
    let needs_quotes =
        |byte: u8| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n') || byte == delimiter;
    if cell.bytes().any(needs_quotes) {
        line.push('"');
        line.push_str(&cell.replace('"', "\"\""));
        line.push('"');
    } else {
        line.push_str(cell);
    }
}
