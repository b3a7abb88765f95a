//! What can be told of a table without a delimiter.

use std::io::{self, Read};

use crate::error::Diagnostic;
use crate::formats::decode::{self, BYTE_ORDER_MARK, Offsets};
use crate::formats::tables::table::Table;
use crate::formats::tables::window::{TextFile, TextPosition};

/// Most samples fit in it.
pub(super) const FIRST_BLOCK: usize = 4 << 10;

pub(crate) struct TableOpening {
    /// It starts after a byte-order mark.
    pub file: TextFile,
    /// The first bytes from there.
    pub text: Vec<u8>,
}

impl TableOpening {
    pub fn of(table: &Table) -> Result<TableOpening, Diagnostic> {
        TableOpening::read(table).map_err(|error| table.cannot_read(&error))
    }

    fn read(table: &Table) -> io::Result<TableOpening> {
        let snapshot = table.snapshot()?;
        let source = decode::open_named(&table.path, snapshot.open(0)?)?;
        let mut text = Vec::new();
        let mut first_block = source.text.take(FIRST_BLOCK as u64);
        first_block.read_to_end(&mut text)?;
        let mut start = TextPosition { offset: 0, line: 1 };
        if text.starts_with(BYTE_ORDER_MARK) {
            text.drain(..BYTE_ORDER_MARK.len());
            start.offset = BYTE_ORDER_MARK.len() as u64;
        }
        let file = TextFile {
            size: (source.offsets == Offsets::AsInFile).then_some(snapshot.size()),
            snapshot,
            start,
        };
        Ok(TableOpening { file, text })
    }
}
