//! A table as it was named: by its path, or by an import.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::column::ColumnFormat;
use super::pipe::Pipe;
use super::rows::Rows;
use crate::error::Diagnostic;
use crate::formats::decode;
#[cfg(feature = "owl")]
use crate::formats::rdf::base;
use crate::formats::snapshot::Snapshot;
use crate::formats::terms::{nemo, spelling};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TableFormat {
    /// With the delimiter to expect, if the name or the import gives one.
    Delimited(Option<u8>),
    NTriples,
    /// Three columns too: the graphs are left out.
    NQuads,
    /// Three columns, from Turtle or RDF/XML.
    Rdf,
    /// RDF in any syntax, whose triples are class and property atoms. It has no name.
    Graph,
    Parquet,
    /// One table or view of a database.
    Sqlite,
}

impl TableFormat {
    pub(super) fn is_rdf(self) -> bool {
        matches!(
            self,
            Self::NTriples | Self::NQuads | Self::Rdf | Self::Graph
        )
    }

    /// Whether its columns have types, its text is plain, and it has NULLs.
    pub fn is_typed(self) -> bool {
        matches!(self, Self::Parquet | Self::Sqlite)
    }

    /// For a file whose name tells nothing. The byte after Parquet's mark starts its first page or its metadata.
    pub(super) fn by_start(file: impl Read) -> Option<TableFormat> {
        let mut start = Vec::new();
        file.take(16).read_to_end(&mut start).ok()?;
        if start == b"SQLite format 3\0" {
            return Some(TableFormat::Sqlite);
        }
        start
            .starts_with(b"PAR1\x15")
            .then_some(TableFormat::Parquet)
    }

    /// Of a file that is Parquet or SQLite, by its name or else by its first bytes.
    pub fn typed(path: &Path) -> Option<TableFormat> {
        if let Some((_, format)) = split_name(path) {
            return Some(format).filter(|format| format.is_typed());
        }
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            _ if path.is_dir() || Pipe::at(path).is_some() => None,
            Some("sqlite" | "sqlite3" | "db" | "db3") => Some(TableFormat::Sqlite),
            _ if path.is_file() => TableFormat::by_start(File::open(path).ok()?),
            _ => None,
        }
    }
}

/// What the user has said of all CSV and TSV tables but imports.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub(crate) struct CsvReading {
    /// Each cell is plain text, with its spaces.
    pub is_plain: bool,
    /// The cell that is a NULL, unless it has quotes.
    pub null: Option<String>,
}

impl CsvReading {
    /// Whether a row without any text can be data.
    pub(super) fn keeps_empty_rows(&self) -> bool {
        self.is_plain || self.empty_is_null()
    }

    pub fn empty_is_null(&self) -> bool {
        self.null.as_deref() == Some("")
    }
}

/// A file that has not been opened yet, or rows in memory.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub name: String,
    /// For rows in memory and for a pipe, only what messages call them.
    pub path: PathBuf,
    pub rows: Option<Arc<Rows>>,
    pub pipe: Option<Arc<Pipe>>,
    /// Its name in its database, unless that is left to be found.
    pub in_database: Option<String>,
    /// The names of the columns to read, if not all are.
    pub picked: Option<Vec<String>>,
    pub csv: CsvReading,
    pub format: TableFormat,
    /// Where the file's name gives it.
    pub arity: Option<usize>,
    pub header: bool,
    /// The delimiter that an import names, or that its format implies.
    pub stated_delimiter: Option<u8>,
    /// Empty unless an import declares them.
    pub columns: Vec<ColumnFormat>,
    /// What an import gives for relative IRIs.
    pub stated_base: Option<String>,
    /// Those that the user has named, for the contexts of JSON-LD.
    pub catalogs: Vec<PathBuf>,
    pub imported_at: Option<ImportSite>,
    /// It is one share's part of a result. Nothing is guessed about it, or the parts might be read in different ways.
    pub is_in_share: bool,
}

/// Where an `@import` stands.
#[derive(Clone, Debug)]
pub(crate) struct ImportSite {
    pub file: String,
    pub line: u64,
}

/// The stem and format of a file that is named like a table.
pub(super) fn split_name(path: &Path) -> Option<(&str, TableFormat)> {
    let name = path.file_name()?.to_str()?;
    let (stem, extension) = match name.rsplit_once('.')? {
        (unpacked, last) if last.eq_ignore_ascii_case("gz") => {
            unpacked.rsplit_once('.').unwrap_or((unpacked, "csv"))
        }
        plain => plain,
    };
    let format = match &*extension.to_lowercase() {
        "csv" => TableFormat::Delimited(None),
        "tsv" => TableFormat::Delimited(Some(b'\t')),
        "nt" => TableFormat::NTriples,
        "nq" => TableFormat::NQuads,
        "parquet" if !name.to_lowercase().ends_with(".gz") => TableFormat::Parquet,
        _ => return None,
    };
    Some((stem, format))
}

impl Table {
    pub fn new(name: String, path: PathBuf) -> Table {
        let format = split_name(&path).map_or(TableFormat::Delimited(None), |(_, format)| format);
        Table {
            name,
            path,
            rows: None,
            pipe: None,
            in_database: None,
            picked: None,
            csv: CsvReading::default(),
            format,
            arity: None,
            header: false,
            stated_delimiter: None,
            columns: Vec::new(),
            stated_base: None,
            catalogs: Vec::new(),
            imported_at: None,
            is_in_share: false,
        }
    }

    /// For a file that the user has named. Unlike that of an import, it may be a pipe.
    pub fn named(name: String, path: PathBuf) -> Table {
        let table = Table::new(name, path);
        Table {
            pipe: Pipe::at(&table.path),
            format: TableFormat::typed(&table.path).unwrap_or(table.format),
            ..table
        }
    }

    pub fn in_memory(name: String, rows: Rows) -> Table {
        let path = PathBuf::from(format!("<table {name}>"));
        Table {
            rows: Some(Arc::new(rows)),
            ..Table::new(name, path)
        }
    }

    /// `None` for rows in memory, and for a pipe.
    pub fn file(&self) -> Option<&Path> {
        (self.rows.is_none() && self.pipe.is_none()).then_some(&self.path)
    }

    pub(super) fn snapshot(&self) -> io::Result<Snapshot> {
        match &self.pipe {
            Some(pipe) => pipe.snapshot(),
            None => Snapshot::of(&self.path),
        }
    }

    /// Whether it is a file of CSV or TSV that no rule file imports.
    pub fn is_own_csv(&self) -> bool {
        let is_delimited = matches!(self.format, TableFormat::Delimited(_));
        is_delimited && self.rows.is_none() && !self.is_imported()
    }

    /// Whether its text is never read as another kind of term.
    pub fn is_plain(&self) -> bool {
        self.format.is_typed() || self.csv.is_plain
    }

    pub fn may_have_unknowns(&self) -> bool {
        self.format.is_typed() || self.csv.null.is_some()
    }

    /// An import means what it means in Nemo, so less is guessed about it.
    pub(super) fn is_imported(&self) -> bool {
        self.imported_at.is_some()
    }

    /// Points at the import, if there is one, as that is where the file's name was written.
    pub(super) fn cannot_read(&self, error: &io::Error) -> Diagnostic {
        let cause = decode::cannot_read(&self.path, error);
        match &self.imported_at {
            Some(site) => {
                Diagnostic::at_line(&site.file, site.line, format!("cannot import {cause}"))
            }
            None => cause,
        }
    }

    /// For the relative IRIs of an RDF file.
    #[cfg(feature = "owl")]
    pub(super) fn base(&self) -> String {
        let stated = self.stated_base.clone();
        stated.unwrap_or_else(|| base::iri_of_file(&self.path))
    }

    /// The columns that are declared as `skip`.
    pub fn skipped_columns(&self) -> usize {
        self.columns
            .iter()
            .filter(|&&column| column == ColumnFormat::Skip)
            .count()
    }

    /// The key that a literal would have in the column for this argument, given the key of its spelling.
    pub fn key_in_column(&self, argument: usize, literal: &str) -> Option<String> {
        if !self.is_imported() {
            return Some(literal.to_owned());
        }
        let mut kept = self
            .columns
            .iter()
            .filter(|&&column| column != ColumnFormat::Skip);
        match kept.nth(argument) {
            Some(ColumnFormat::Double) => nemo::key_of_double(literal),
            Some(ColumnFormat::String) => {
                spelling::is_number(literal).then(|| spelling::key_of_string(literal).into_owned())
            }
            _ => nemo::by_value(literal).map(Cow::into_owned),
        }
    }
}
