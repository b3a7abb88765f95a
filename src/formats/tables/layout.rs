//! A table as loading sees it, whatever its format.

use std::io;

use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64;

use super::nulls::NullNames;
use super::respelling::Respelling;
use super::source::{Column, Extent, RowSource, SourceContent};
use super::table::Table;
use crate::error::Diagnostic;
use crate::formats::decode::cannot_read;
use crate::formats::snapshot::Snapshot;
use crate::logic::{Position, Predicate};

/// A table that has rows, and how to read them.
pub(crate) struct Layout {
    pub table: Table,
    pub source: Box<dyn RowSource>,
    pub extent: Extent,
    /// `None` for a graph, where each row has its own.
    pub predicate: Option<Predicate>,
    /// Every key that is read must pass through this.
    pub nulls: NullNames,
    /// And before that, through this.
    pub respelling: Respelling,
    pub columns: Vec<Column>,
}

impl Layout {
    /// Fails if its file is not the one that was surveyed.
    pub fn check_version(&self) -> Result<(), Diagnostic> {
        self.check_file(Snapshot::check)
    }

    /// For when all of it has been read: fails if it changed in a way that no read could notice.
    pub fn check_content(&self) -> Result<(), Diagnostic> {
        self.check_file(Snapshot::check_content)
    }

    fn check_file(&self, check: fn(&Snapshot) -> io::Result<()>) -> Result<(), Diagnostic> {
        match self.source.content() {
            SourceContent::File(file) => check(file).map_err(|error| self.cannot_read(&error)),
            SourceContent::Memory(_) | SourceContent::Transaction { .. } => Ok(()),
        }
    }

    /// All but the table's content that decides which atoms it gives.
    pub fn reading(&self) -> impl Serialize {
        let table = &self.table;
        let import = (table.is_imported(), &table.columns, &table.stated_base);
        let surveyed = (
            self.source.arity(),
            self.extent.start,
            self.source.guesses(),
        );
        let picked = (&table.in_database, &table.picked, &self.columns);
        (&table.name, surveyed, import, picked, &table.csv)
    }

    /// One for each column. A graph has none.
    pub fn positions(&self) -> impl Iterator<Item = Position> {
        let of_predicate = |predicate| (0..self.source.arity()).map(move |it| (predicate, it));
        self.predicate.into_iter().flat_map(of_predicate)
    }

    /// Whether no other table may be opened while this one is read.
    pub fn is_read_alone(&self) -> bool {
        matches!(self.source.content(), SourceContent::Transaction { .. })
    }

    /// A message about a row. Only a text has lines.
    pub(super) fn at_line(&self, line: u64, message: &str) -> Diagnostic {
        if self.table.format.is_typed() {
            return Diagnostic::in_file(self.table.path.display(), message);
        }
        Diagnostic::at_line(self.table.path.display(), line, message)
    }

    /// Of its content, as it is stored.
    fn bytes(&self) -> u64 {
        match self.source.content() {
            SourceContent::File(file) => file.size(),
            SourceContent::Memory(bytes) => bytes.len() as u64,
            SourceContent::Transaction { bytes } => bytes,
        }
    }

    /// About as many bytes as it would have as text. Parquet may pack an integer into a few bits.
    pub fn text_bytes(&self) -> u64 {
        let positions = self.extent.end.unwrap_or(0);
        self.bytes().max(positions)
    }

    /// How many blocks its content is digested in.
    pub fn blocks(&self) -> u64 {
        match self.source.content() {
            SourceContent::File(file) => file.blocks(),
            SourceContent::Memory(_) => 1,
            SourceContent::Transaction { .. } => 0,
        }
    }

    pub fn digest_of(&self, block: u64, buffer: &mut Vec<u8>) -> Result<u64, Diagnostic> {
        let digest = match self.source.content() {
            SourceContent::File(file) => file.digest_of(block, buffer),
            SourceContent::Memory(bytes) => Ok(xxh3_64(bytes)),
            SourceContent::Transaction { .. } => Ok(0),
        };
        digest.map_err(|error| self.cannot_read(&error))
    }

    fn cannot_read(&self, error: &io::Error) -> Diagnostic {
        cannot_read(&self.table.path, error)
    }
}
