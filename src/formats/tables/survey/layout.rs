//! How to read a table: its delimiter, its arity and where its rows begin.

use std::io;

use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64;

use super::inspection::Inspection;
use super::nulls::NullNames;
use super::sample::{Sample, WrittenRecord};
use super::stray_rows::StrayRows;
use super::{heading, sample};
use crate::error::Diagnostic;
use crate::formats::decode::cannot_read;
use crate::formats::rdf::document::Document;
use crate::formats::size_limits::MAX_ARITY;
use crate::formats::snapshot::{Snapshot, Unchanged};
use crate::formats::tables::column::ColumnFormat;
use crate::formats::tables::record::{Cell, RecordContent};
use crate::formats::tables::table::Table;
use crate::logic::Predicate;

pub(crate) const EMPTY_ROW: &str = "rows of empty cells, such as this one, are left out; \
    for a row of empty strings, write \"\" in each column";

/// Those whose triples are not lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RdfSyntax {
    Turtle,
    RdfXml,
}

/// How to read a table that has rows.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub table: Table,
    /// The version that was surveyed. `None` for rows in memory.
    pub(super) file: Option<Snapshot>,
    /// `None` for a graph, where each row has its own.
    pub predicate: Option<Predicate>,
    pub arity: usize,
    /// `None` for RDF.
    pub delimiter: Option<u8>,
    pub(crate) rdf: Option<RdfSyntax>,
    /// The cells that count. A row has that many, or `padded` with the rest empty.
    pub cells: usize,
    pub padded: usize,
    /// The offset and line of the first row.
    pub start: u64,
    pub line: u64,
    /// The file's size, if reading can start in its middle.
    pub size: Option<u64>,
    pub(crate) nulls: NullNames,
    pub(crate) stray_rows: StrayRows,
}

impl Layout {
    /// The bytes of its file, from this offset on.
    pub(crate) fn open(&self, offset: u64) -> io::Result<Unchanged> {
        match &self.file {
            Some(file) => file.open(offset),
            None => Err(io::Error::other("this table has no file")),
        }
    }

    /// Fails if its file is not the one that was surveyed.
    pub fn check_version(&self) -> Result<(), Diagnostic> {
        let checked = self.file.as_ref().map_or(Ok(()), Snapshot::check);
        checked.map_err(|error| cannot_read(&self.table.path, &error))
    }

    /// For when all of it has been read: fails if it changed in a way that no read could notice.
    pub fn check_content(&self) -> Result<(), Diagnostic> {
        let checked = self.file.as_ref().map_or(Ok(()), Snapshot::check_content);
        checked.map_err(|error| cannot_read(&self.table.path, &error))
    }

    /// All but the table's content that decides which atoms it gives.
    pub fn reading(&self) -> impl Serialize {
        let table = &self.table;
        let import = (table.is_imported(), &table.columns, &table.stated_base);
        (&table.name, self.arity, self.start, self.delimiter, import)
    }

    /// How many blocks its content is digested in. Rows in memory are one.
    pub fn blocks(&self) -> u64 {
        self.file.as_ref().map_or(1, Snapshot::blocks)
    }

    pub fn digest_of(&self, block: u64, buffer: &mut Vec<u8>) -> Result<u64, Diagnostic> {
        let Some(file) = &self.file else {
            return Ok(self
                .table
                .rows
                .as_ref()
                .map_or(0, |rows| xxh3_64(&rows.text)));
        };
        let digest = file.digest_of(block, buffer);
        digest.map_err(|error| cannot_read(&self.table.path, &error))
    }

    /// Whether a record of so many cells is read as a row. One without text is if it has the
    /// table's width and says `""`. An import needs no quotes for that, as Nemo needs none.
    #[inline]
    pub(crate) fn is_row(&self, content: RecordContent, cells: usize) -> bool {
        let has_width = || cells == self.cells || cells == self.padded;
        match content {
            RecordContent::Text => true,
            RecordContent::EmptyStrings => has_width(),
            RecordContent::Delimiters => has_width() && self.table.is_imported(),
            RecordContent::Nothing => false,
        }
    }

    /// Whether a row has the cells that count, and no others but empty padding.
    #[inline]
    pub(crate) fn has_width_of(&self, row: &[Cell]) -> bool {
        row.len() == self.cells
            || row.len() == self.padded && row[self.cells..].iter().all(Cell::is_empty)
    }

    /// Tells Turtle from RDF/XML.
    pub(super) fn fit_rdf(mut self, inspection: &Inspection) -> Result<Layout, Diagnostic> {
        let start = String::from_utf8_lossy(&inspection.opening.text);
        self.rdf = Some(match Document::of(&start) {
            Some(Document::RdfXml) => RdfSyntax::RdfXml,
            Some(Document::Turtle) | None => RdfSyntax::Turtle,
            Some(other) => {
                let message =
                    format!("this is {other}; RDF is read from Turtle, N-Triples or RDF/XML");
                return Err(Diagnostic::in_file(self.table.path.display(), message));
            }
        });
        if self.rdf == Some(RdfSyntax::RdfXml) {
            self.size = None;
        }
        Ok(self)
    }

    /// Fits the layout to the first records of a table. `None` if the table has no rows.
    pub(super) fn fit(
        mut self,
        sample: &Sample,
        inspection: &mut Inspection,
    ) -> Result<Option<Layout>, Diagnostic> {
        let heading = heading::find(&sample.rows, inspection);
        let body = heading.body;
        // An import drops the rows of other widths, and its first row may be one of them.
        let fitting = body.iter().find(|row| {
            self.table.is_imported()
                && row.content == RecordContent::Text
                && inspection.arities.contains(&row.width())
        });
        let with_text = body.iter().find(|row| row.content == RecordContent::Text);
        let with_quotes = body
            .iter()
            .find(|row| row.content == RecordContent::EmptyStrings);
        let Some(model) = fitting.or(with_text).or(with_quotes).or(body.first()) else {
            sample.check_complete(inspection)?;
            return Ok(None);
        };
        self.cells = sample::unpadded(body, model.width(), inspection.arities);
        self.padded = model.width();
        if let Some(header) = heading.header
            && self.padded == self.cells
        {
            // A padded header allows padded rows.
            self.padded = self.padded.max(header.width());
        }

        let first = body
            .iter()
            .position(|row| self.is_row(row.content, row.width()));
        if first != Some(0) {
            inspection.warn(body[0].start.line, EMPTY_ROW);
        }
        let Some(first) = first else {
            sample.check_complete(inspection)?;
            return Ok(None);
        };
        self.stray_rows = StrayRows::new(heading.header, &body[first..]);
        self.delimiter = Some(sample.delimiter);
        self.start = body[first].start.offset;
        self.line = body[first].start.line;
        self.set_arity(model, inspection)?;
        Ok(Some(self))
    }

    /// Takes the arity from the cells that count, of which `model` is a typical row.
    fn set_arity(
        &mut self,
        model: &WrittenRecord,
        inspection: &mut Inspection,
    ) -> Result<(), Diagnostic> {
        let line = model.start.line;
        let cells = self.cells;
        if cells > MAX_ARITY {
            return Err(inspection.error(line, format!("a row may have at most {MAX_ARITY} cells")));
        }
        if self.table.arity == Some(0) && cells == 1 && model.cells[0] == "true" {
            self.arity = 0;
            self.table.columns = vec![ColumnFormat::Skip];
            return Ok(());
        }
        let declared = self.table.columns.len();
        if declared != 0 && declared != cells {
            let message = format!("this row has {cells} cells, but the import declares {declared}");
            return Err(inspection.error(line, message));
        }
        if self.table.is_imported() && model.width() > cells {
            let message = "the empty columns on the right are left out; Nemo would drop these rows";
            inspection.warn(line, message);
        }
        self.arity = cells - self.table.skipped_columns();
        Ok(())
    }
}
