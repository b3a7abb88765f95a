//! A table as loading sees it, whatever its format.

use std::io;

use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64;

use super::nulls::NullNames;
use super::source::{Extent, RowSource, SourceContent};
use super::table::Table;
use crate::error::Diagnostic;
use crate::formats::decode::cannot_read;
use crate::formats::snapshot::Snapshot;
use crate::logic::Predicate;

/// A table that has rows, and how to read them.
pub(crate) struct Layout {
    pub table: Table,
    pub source: Box<dyn RowSource>,
    pub extent: Extent,
    /// `None` for a graph, where each row has its own.
    pub predicate: Option<Predicate>,
    /// Every key that is read must pass through this.
    pub nulls: NullNames,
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
            SourceContent::Memory(_) => Ok(()),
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
        (&table.name, surveyed, import)
    }

    /// Of its content, as it is stored.
    pub fn bytes(&self) -> u64 {
        match self.source.content() {
            SourceContent::File(file) => file.size(),
            SourceContent::Memory(bytes) => bytes.len() as u64,
        }
    }

    /// How many blocks its content is digested in.
    pub fn blocks(&self) -> u64 {
        match self.source.content() {
            SourceContent::File(file) => file.blocks(),
            SourceContent::Memory(_) => 1,
        }
    }

    pub fn digest_of(&self, block: u64, buffer: &mut Vec<u8>) -> Result<u64, Diagnostic> {
        let digest = match self.source.content() {
            SourceContent::File(file) => file.digest_of(block, buffer),
            SourceContent::Memory(bytes) => Ok(xxh3_64(bytes)),
        };
        digest.map_err(|error| self.cannot_read(&error))
    }

    fn cannot_read(&self, error: &io::Error) -> Diagnostic {
        cannot_read(&self.table.path, error)
    }
}
