//! Reads CSV and TSV.

use std::io;

use super::held_row::{HeldRow, ImportedRecord};
use super::import;
use super::spaces::Text;
use crate::formats::tables::nulls::unknown_at;
use crate::formats::tables::record::{Cell, Quoting, RecordContent, SplitRecord};
use crate::formats::tables::source::{
    Column, Extent, KeySink, ReadStart, RowReader, RowSource, SourceContent,
};
use crate::formats::tables::stretch::Stretch;
use crate::formats::tables::survey::CsvLayout;
use crate::formats::tables::window::Window;
use crate::formats::terms::typed::plain;
use crate::formats::terms::{spelling, term_limit};
use crate::wording;

impl RowSource for CsvLayout {
    fn arity(&self) -> usize {
        self.arity
    }

    fn columns(&self) -> Vec<Column> {
        let column = |name: &String| Column {
            name: name.clone(),
            kind: None,
        };
        self.names.iter().map(column).collect()
    }

    fn extent(&self) -> Extent {
        self.file.extent()
    }

    fn content(&self) -> SourceContent<'_> {
        SourceContent::File(&self.file.snapshot)
    }

    fn guesses(&self) -> Vec<u8> {
        vec![self.delimiter]
    }

    /// At the start of a line. That starts a row unless it lies in a quoted cell.
    fn open(&self, start: ReadStart) -> io::Result<Box<dyn RowReader + '_>> {
        let window = Window::open(&self.file, start.position)?;
        Ok(Box::new(CsvReader {
            layout: self,
            is_ascii: window.buffer.is_ascii(),
            window,
        }))
    }
}

struct CsvReader<'l> {
    layout: &'l CsvLayout,
    window: Window,
    /// If the whole window is, no cell need be checked.
    is_ascii: bool,
}

/// What is kept from row to row, so that none allocates.
#[derive(Default)]
struct Workspace {
    cells: Vec<Cell>,
    scratch: Vec<u8>,
    held: HeldRow,
}

impl RowReader for CsvReader<'_> {
    fn position(&self) -> u64 {
        self.window.position()
    }

    fn read(&mut self, until: u64, stretch: &mut Stretch, sink: KeySink) -> Result<(), String> {
        let mut workspace = Workspace::default();
        while self.window.position() < until {
            if self.window.is_at_end() {
                stretch.ended = true;
                break;
            }
            match self
                .window
                .split(self.layout.delimiter, &mut workspace.cells)
            {
                SplitRecord::Wrong(message) => return Err(message.to_owned()),
                SplitRecord::Partial => {
                    self.window.refill().map_err(|error| error.to_string())?;
                    self.is_ascii = self.window.buffer.is_ascii();
                }
                SplitRecord::Record { next, lines } => {
                    let mut is_too_long = false;
                    self.record(&mut workspace, stretch, &mut |key: &[u8]| {
                        is_too_long |= !term_limit::admits(key);
                        sink(key);
                    })?;
                    if is_too_long {
                        return Err(term_limit::TOO_LONG.to_owned());
                    }
                    self.window.at = next;
                    stretch.lines += lines;
                }
            }
        }
        Ok(())
    }
}

impl CsvReader<'_> {
    /// Takes the record that was just split.
    #[inline]
    fn record(
        &self,
        workspace: &mut Workspace,
        stretch: &mut Stretch,
        sink: &mut impl FnMut(&[u8]),
    ) -> Result<(), String> {
        let Workspace {
            cells,
            scratch,
            held,
        } = workspace;
        if self.layout.table.is_imported() {
            let bytes = &self.window.buffer;
            let outcome = import::row(self.layout, bytes, cells, scratch, held, stretch);
            if matches!(outcome, ImportedRecord::Row) {
                self.note_if_stray(cells, stretch);
            }
            held.finish(outcome, stretch, sink);
            return Ok(());
        }
        let content = match RecordContent::of(cells) {
            RecordContent::Nothing if self.is_lone_cell(&cells[0]) => RecordContent::Text,
            content => content,
        };
        if self.layout.is_row(content, cells.len()) {
            self.row(cells, scratch, stretch, sink)?;
            stretch.rows += 1;
            self.note_if_stray(cells, stretch);
        } else if content != RecordContent::Nothing || self.layout.may_have_blank_rows() {
            stretch.note_empty_row();
        }
        Ok(())
    }

    /// Whether a blank line is the one cell of a row: a NULL, or spaces as plain text.
    fn is_lone_cell(&self, blank: &Cell) -> bool {
        let has_spaces = || !self.text().with_spaces(blank).is_empty();
        self.layout.may_have_blank_rows() && (self.layout.table.csv.empty_is_null() || has_spaces())
    }

    fn text(&self) -> Text<'_> {
        Text {
            bytes: &self.window.buffer,
            delimiter: self.layout.delimiter,
        }
    }

    /// The survey has looked at the first row.
    #[inline]
    fn note_if_stray(&self, cells: &[Cell], stretch: &mut Stretch) {
        if let Some(remark) = self.layout.stray_rows.remark(cells, &self.window.buffer)
            && self.window.position() > self.layout.file.start.offset
        {
            stretch.note(remark);
        }
    }

    #[inline]
    fn row(
        &self,
        cells: &[Cell],
        scratch: &mut Vec<u8>,
        stretch: &mut Stretch,
        sink: &mut impl FnMut(&[u8]),
    ) -> Result<(), String> {
        if !self.layout.has_width_of(cells) {
            return Err(self.wrong_width(cells.len()));
        }
        let csv = &self.layout.table.csv;
        if csv.is_plain || csv.null.is_some() || self.layout.table.picked.is_some() {
            self.row_as_told(cells, scratch, stretch, sink);
            return Ok(());
        }
        // The row of a nullary atom has a cell, but no term.
        for (column, cell) in cells[..self.layout.arity].iter().enumerate() {
            let bytes = cell.text(&self.window.buffer, scratch);
            self.term(bytes, column, stretch, sink);
        }
        Ok(())
    }

    #[inline(always)]
    fn term(
        &self,
        bytes: &[u8],
        column: usize,
        stretch: &mut Stretch,
        sink: &mut impl FnMut(&[u8]),
    ) {
        if (self.is_ascii || bytes.is_ascii()) && spelling::is_plain_cell(bytes) {
            sink(bytes);
        } else {
            let text = stretch.decode(bytes, column);
            sink(spelling::key_of_cell(&text).as_bytes());
        }
    }

    /// With what the user has said of columns, NULLs and plain text.
    fn row_as_told(
        &self,
        cells: &[Cell],
        scratch: &mut Vec<u8>,
        stretch: &mut Stretch,
        sink: &mut impl FnMut(&[u8]),
    ) {
        let csv = &self.layout.table.csv;
        let null = csv.null.as_ref().map(String::as_bytes);
        for (argument, &column) in self.layout.picked.iter().enumerate() {
            let cell = &cells[column];
            let bytes = if csv.is_plain {
                self.text().field(cell, scratch)
            } else {
                cell.text(&self.window.buffer, scratch)
            };
            if cell.quoting == Quoting::None && null == Some(bytes) {
                sink(unknown_at(self.position(), argument, &mut String::new()));
            } else if csv.is_plain {
                let text = stretch.decode_whole(bytes);
                match self.layout.mark.and_then(|mark| mark.key_of(&text)) {
                    Some(null) => sink(null.as_bytes()),
                    None => sink(plain::key_of_text(&text).as_bytes()),
                }
            } else {
                self.term(bytes, column, stretch, sink);
            }
        }
    }

    fn wrong_width(&self, found: usize) -> String {
        format!(
            "this row has {}, but the row on line {} has {}",
            wording::count(found, "cell"),
            self.layout.file.start.line,
            self.layout.cells
        )
    }
}
