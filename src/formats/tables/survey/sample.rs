//! The first records of a table under one delimiter, and how well that delimiter splits them.

use std::io;

use super::inspection::{Header, Inspection};
use super::records::{NextRecord, Record, Records};
use crate::error::Diagnostic;
use crate::formats::tables::record::RecordContent;
use crate::formats::tables::window::TextPosition;

const SAMPLE_ROWS: usize = 40;
/// A title, a header and a row. So many are sampled whatever their length.
const FEWEST_ROWS: usize = 3;
/// No other record is looked at that starts later than this.
const MAX_OFFSET: u64 = 32 << 20;
/// So many bytes of a cell are enough to tell a title or a header.
const EXCERPT: usize = 120;

/// A record that is no blank line.
pub(super) struct WrittenRecord {
    pub start: TextPosition,
    pub lines: u64,
    pub content: RecordContent,
    /// Long cells are cut.
    pub cells: Vec<String>,
}

impl WrittenRecord {
    fn of(record: &Record) -> WrittenRecord {
        let mut scratch = Vec::new();
        let mut cells = Vec::new();
        for cell in record.cells {
            let text = cell.text(record.bytes, &mut scratch);
            cells.push(excerpt(text));
        }
        WrittenRecord {
            start: record.start,
            lines: record.lines,
            content: RecordContent::of(record.cells),
            cells,
        }
    }

    /// Stands for the rows of a table that has only blank lines.
    pub fn blank(start: TextPosition) -> WrittenRecord {
        WrittenRecord {
            start,
            lines: 1,
            content: RecordContent::Nothing,
            cells: vec![String::new()],
        }
    }

    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// Whether it is more than a spreadsheet's blank row.
    pub fn is_written(&self) -> bool {
        self.content != RecordContent::Delimiters
    }
}

fn excerpt(text: &[u8]) -> String {
    if text.len() <= EXCERPT {
        return String::from_utf8_lossy(text).into_owned();
    }
    let start = String::from_utf8_lossy(&text[..EXCERPT]);
    format!("{}...", start.trim_end_matches(char::REPLACEMENT_CHARACTER))
}

/// How well a delimiter splits a table, from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Evenness {
    /// The rows differ in width, or one cannot be split.
    Broken,
    /// Even, but with quotes in the middle of cells.
    StrayQuotes,
    /// Even, below a first line that may be a title or a header.
    BelowFirst,
    /// As a program writes a table.
    Exact,
}

/// A record that cannot be split.
struct BadRecord {
    line: u64,
    message: &'static str,
    /// It has at least so many cells.
    width: usize,
}

/// What the written records have in common, in whatever order they come after the first.
#[derive(Default)]
struct RecordShape {
    records: usize,
    first_width: Option<usize>,
    second_width: Option<usize>,
    /// Two records after the first differ in width.
    ragged: bool,
    stray_quotes: bool,
}

impl RecordShape {
    fn add(&mut self, record: &Record) {
        let width = record.cells.len();
        match self.records {
            0 => self.first_width = Some(width),
            1 => self.second_width = Some(width),
            _ => self.ragged |= self.second_width != Some(width),
        }
        self.records += 1;
        self.stray_quotes |= record.has_stray_quotes();
    }
}

pub(super) struct Sample {
    pub delimiter: u8,
    pub start: TextPosition,
    pub rows: Vec<WrittenRecord>,
    pub has_blank_lines: bool,
    header: Header,
    shape: RecordShape,
    fault: Option<BadRecord>,
    /// The records that have not been seen, unless the table ended or has a fault.
    rest: Option<Records>,
}

impl Sample {
    pub fn take(
        inspection: &Inspection,
        start: TextPosition,
        delimiter: u8,
    ) -> Result<Sample, Diagnostic> {
        let failed = |error| inspection.table.cannot_read(&error);
        let records = Records::open(&inspection.opening.file, start, delimiter).map_err(failed)?;
        let mut sample = Sample {
            delimiter,
            start,
            rows: Vec::new(),
            has_blank_lines: false,
            header: inspection.header,
            shape: RecordShape::default(),
            fault: None,
            rest: Some(records),
        };
        while sample.shape.records < SAMPLE_ROWS && sample.rest.is_some() {
            let content = sample.step().map_err(failed)?;
            let needs_next = content == RecordContent::Text && sample.shape.records < FEWEST_ROWS;
            if !sample.is_in_reach() && !needs_next {
                break;
            }
        }
        Ok(sample)
    }

    /// Looks at the later records too, until one shows that the delimiter is wrong.
    pub fn read_on(&mut self, inspection: &Inspection) -> Result<(), Diagnostic> {
        while self.is_in_reach() && self.evenness() != Evenness::Broken {
            self.step()
                .map_err(|error| inspection.table.cannot_read(&error))?;
        }
        Ok(())
    }

    fn is_in_reach(&self) -> bool {
        self.rest
            .as_ref()
            .is_some_and(|rest| rest.position().offset < MAX_OFFSET)
    }

    /// Takes in the next record, if there is one, and tells what it holds.
    fn step(&mut self) -> io::Result<RecordContent> {
        let Some(rest) = &mut self.rest else {
            return Ok(RecordContent::Nothing);
        };
        match rest.next()? {
            NextRecord::Record(record) => {
                let content = RecordContent::of(record.cells);
                self.has_blank_lines |= content == RecordContent::Nothing;
                let is_kept = match content {
                    RecordContent::Nothing => false,
                    RecordContent::Delimiters => self.rows.len() < SAMPLE_ROWS,
                    RecordContent::EmptyStrings | RecordContent::Text => {
                        self.shape.add(&record);
                        self.shape.records <= SAMPLE_ROWS
                    }
                };
                if is_kept {
                    self.rows.push(WrittenRecord::of(&record));
                }
                return Ok(content);
            }
            NextRecord::Fault { message, sound } => {
                let width = sound.cells.len() + 1;
                self.fault = Some(BadRecord {
                    line: sound.start.line,
                    message,
                    width,
                });
                self.shape.stray_quotes |= sound.has_stray_quotes();
            }
            NextRecord::End => {}
        }
        self.rest = None;
        Ok(RecordContent::Nothing)
    }

    /// Fails unless the whole table was seen. Only then is a sample without rows an empty table.
    pub fn check_complete(&self, inspection: &Inspection) -> Result<(), Diagnostic> {
        if let Some(fault) = &self.fault {
            return Err(inspection.error(fault.line, fault.message));
        }
        if self.rest.is_some() {
            return Err(inspection.error(1, "the first 32 MB hold no rows"));
        }
        Ok(())
    }

    pub fn evenness(&self) -> Evenness {
        let shape = &self.shape;
        let first_differs = shape.second_width.is_some() && shape.first_width != shape.second_width;
        let first_may_differ = shape.first_width == Some(1) || self.header == Header::Stated;
        if self.has_fault() || shape.ragged || first_differs && !first_may_differ {
            Evenness::Broken
        } else if shape.stray_quotes {
            Evenness::StrayQuotes
        } else if first_differs {
            Evenness::BelowFirst
        } else {
            Evenness::Exact
        }
    }

    pub fn has_fault(&self) -> bool {
        self.fault.is_some()
    }

    pub fn has_stray_quotes(&self) -> bool {
        self.shape.stray_quotes
    }

    /// The rows that may be data.
    fn body(&self) -> &[WrittenRecord] {
        match (self.header, &self.rows[..]) {
            (Header::Stated, [_, below @ ..]) if !below.is_empty() => below,
            (_, all) => all,
        }
    }

    fn widths(&self) -> Vec<usize> {
        let written = self.body().iter().filter(|row| row.is_written());
        let mut widths: Vec<usize> = written.map(WrittenRecord::width).collect();
        if widths.is_empty() {
            widths.extend(self.fault.as_ref().map(|fault| fault.width));
        }
        if widths.is_empty() {
            widths.extend(self.body().iter().map(WrittenRecord::width));
        }
        widths
    }

    /// The most common number of cells, and the larger of two that are as common.
    pub fn width(&self) -> usize {
        let widths = self.widths();
        let count = |width: usize| widths.iter().filter(|&&other| other == width).count();
        widths
            .iter()
            .copied()
            .max_by_key(|&width| (count(width), width))
            .unwrap_or(1)
    }

    /// Whether the delimiter makes more than one column.
    pub fn splits(&self) -> bool {
        self.width() > 1
    }

    /// Whether the table has one of these arities.
    pub fn fits(&self, arities: &[usize]) -> bool {
        arities.contains(&unpadded(self.body(), self.width(), arities))
    }

    /// The line of the first row, to place a message.
    pub fn first_line(&self) -> u64 {
        self.rows.first().map_or(1, |row| row.start.line)
    }
}

/// Spreadsheets add empty columns on the right. They are left out if the rules need fewer.
pub(super) fn unpadded(rows: &[WrittenRecord], width: usize, arities: &[usize]) -> usize {
    let last_used = |row: &WrittenRecord| row.cells.iter().rposition(|cell| !cell.is_empty());
    let used = 1 + rows.iter().filter_map(last_used).max().unwrap_or(0);
    let possible = arities
        .iter()
        .copied()
        .filter(|arity| (used..=width).contains(arity));
    possible.max().unwrap_or(width)
}
