//! Looks at the start of each table to tell its delimiter, its arity and where its rows begin.

use std::fs::File;
use std::io::{self, Read};

use hashbrown::HashMap;

use super::record::{self, Split};
use super::{Column, Format, Table, import};
use crate::Diagnostic;
use crate::formats::decode::{self, BYTE_ORDER_MARK};
use crate::formats::{KnowledgeBase, MAX_ARITY, Vocabulary, spelling};
use crate::logic::Predicate;

const SAMPLE_ROWS: usize = 40;
const MAX_SAMPLE: u64 = 32 << 20;
const DELIMITERS: [u8; 3] = *b",;\t";
const COLUMN_NAMES: [&str; 16] = [
    "id",
    "name",
    "from",
    "to",
    "source",
    "target",
    "src",
    "dst",
    "subject",
    "predicate",
    "object",
    "parent",
    "child",
    "key",
    "value",
    "label",
];

/// How to read a table that has rows.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub table: Table,
    pub predicate: Predicate,
    pub arity: usize,
    /// `None` for N-Triples.
    pub delimiter: Option<u8>,
    /// The cells that count. A row has that many, or `padded` with the rest empty.
    pub cells: usize,
    pub padded: usize,
    /// The offset and line of the first row.
    pub start: u64,
    pub line: u64,
    /// The file's size, if reading can start in its middle.
    pub size: Option<u64>,
    /// Keeps the blank nodes of one RDF file apart from those of the others.
    pub scope: usize,
}

/// The tables of a knowledge base, ready to be read.
pub(crate) struct Survey {
    /// With the predicates that only tables have.
    pub vocabulary: Vocabulary,
    pub layouts: Vec<Layout>,
    pub warnings: Vec<Diagnostic>,
}

impl Survey {
    pub fn of(kb: &KnowledgeBase) -> Result<Survey, Diagnostic> {
        if let Some(undecided) = &kb.undecided_data {
            return Err(undecided.clone());
        }
        let mut survey =
            Survey { vocabulary: kb.vocabulary.clone(), layouts: Vec::new(), warnings: Vec::new() };
        let mut arities = HashMap::<&str, Vec<usize>>::new();
        for predicate in kb.vocabulary.predicates().filter(|_| !kb.tables.is_empty()) {
            arities
                .entry(kb.vocabulary.name(predicate))
                .or_default()
                .push(kb.vocabulary.arity(predicate));
        }
        for table in &kb.tables {
            let expected = match (table.columns.len(), table.arity) {
                (0, None) => arities.get(&*table.name).cloned().unwrap_or_default(),
                (0, Some(arity)) => vec![arity],
                (columns, _) => vec![columns],
            };
            survey.add(table, &expected, table.header || kb.header)?;
        }
        survey.warnings.extend(kb.unread_tables(&survey.vocabulary, &survey.layouts));
        Ok(survey)
    }

    fn add(&mut self, table: &Table, expected: &[usize], header: bool) -> Result<(), Diagnostic> {
        let file = table.path.display();
        let sample = Sample::of(table).map_err(|error| {
            let cause = decode::cannot_read(&table.path, &error);
            match &table.imported_at {
                Some((rules, line)) => {
                    Diagnostic::at_line(rules, *line, format!("cannot import {cause}"))
                }
                None => cause,
            }
        })?;
        let start =
            if sample.bytes.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        let mut layout = Layout {
            table: table.clone(),
            predicate: Predicate(0),
            arity: 3 - table.skipped_columns().min(3),
            delimiter: None,
            cells: 3,
            padded: 3,
            start: start as u64,
            line: 1,
            size: sample.size,
            scope: self.layouts.iter().filter(|layout| layout.delimiter.is_none()).count(),
        };
        if let Format::Delimited(preferred) = table.format {
            let wrong = |(line, message): (u64, String)| Diagnostic::at_line(&file, line, message);
            let mut warn = |line: u64, message: String| self.warnings.push(wrong((line, message)));
            let reading = sample.choose(start, preferred, expected, &mut warn).map_err(wrong)?;
            let mut rows = &reading.rows[..];
            if reading.has_title(expected) {
                warn(
                    rows[0].line,
                    format!("`{}` is taken for a title, not a row, and left out", rows[0].cells[0]),
                );
                rows = &rows[1..];
            }
            layout.padded = rows.first().map_or(1, |row| row.cells.len());
            if header {
                rows = rows.get(1..).unwrap_or_default();
            } else if looks_like_header(rows) {
                warn(
                    rows[0].line,
                    "this row looks like a header, but is read as data; --header leaves it out"
                        .into(),
                );
            }
            let Some(first) = rows.first() else {
                return reading
                    .fault
                    .map_or(Ok(()), |(line, message)| Err(wrong((line, message.into()))));
            };
            if table.is_imported() {
                let widths = rows.iter().map(|row| row.cells.len());
                layout.padded = import::width(widths, expected).unwrap_or(layout.padded);
            }
            layout.cells = unpadded(rows, layout.padded, expected);
            layout.arity = layout.cells
                - table
                    .columns
                    .iter()
                    .filter(|&&column| column == Column::Skip)
                    .count()
                    .min(layout.cells);
            if layout.cells > MAX_ARITY {
                return Err(wrong((
                    first.line,
                    format!("a row may have at most {MAX_ARITY} cells"),
                )));
            } else if table.arity == Some(0) && first.cells[0] == "true" && layout.cells == 1 {
                (layout.arity, layout.table.columns) = (0, vec![Column::Skip]);
            } else if !table.columns.is_empty() && table.columns.len() != layout.cells {
                return Err(wrong((
                    first.line,
                    format!(
                        "this row has {} cells, but the import declares {}",
                        layout.cells,
                        table.columns.len()
                    ),
                )));
            }
            (layout.delimiter, layout.start, layout.line) =
                (Some(reading.delimiter), first.start as u64, first.line);
        }
        layout.predicate = self.vocabulary.predicate(&table.name, layout.arity);
        self.layouts.push(layout);
        Ok(())
    }
}

struct Sample {
    bytes: Vec<u8>,
    whole: bool,
    size: Option<u64>,
}

struct Row {
    start: usize,
    line: u64,
    cells: Vec<String>,
    /// A cell holds a quote but does not start with one.
    stray_quote: bool,
}

/// The sample's rows that are not empty, under one delimiter.
struct Reading {
    delimiter: u8,
    rows: Vec<Row>,
    fault: Option<(u64, &'static str)>,
}

impl Sample {
    fn of(table: &Table) -> io::Result<Sample> {
        let metadata = table.path.metadata()?;
        if !metadata.is_file() {
            return Err(io::Error::other(
                "a table must be a regular file, as it is read more than once",
            ));
        }
        let (mut reader, direct) = decode::open(File::open(&table.path)?)?;
        let mut sample =
            Sample { bytes: Vec::new(), whole: false, size: direct.then_some(metadata.len()) };
        let mut wanted = 4096;
        loop {
            sample.whole =
                (reader.by_ref().take(wanted).read_to_end(&mut sample.bytes)? as u64) < wanted;
            let reading = sample.read(0, 1, b',');
            if sample.whole || reading.rows.len() > 8 || reading.fault.is_some() && wanted > 4096 {
                return Ok(sample);
            } else if sample.bytes.len() as u64 > MAX_SAMPLE {
                return if reading.rows.len() > 1 {
                    Ok(sample)
                } else {
                    Err(io::Error::other("the first 32 MB hold no rows"))
                };
            }
            wanted *= 4;
        }
    }

    fn read(&self, mut start: usize, mut line: u64, delimiter: u8) -> Reading {
        let mut reading = Reading { delimiter, rows: Vec::new(), fault: None };
        let (mut cells, mut scratch) = (Vec::new(), Vec::new());
        while start < self.bytes.len() && reading.rows.len() < SAMPLE_ROWS {
            match record::split(&self.bytes, start, self.whole, delimiter, &mut cells) {
                Split::Partial => break,
                Split::Wrong(message) => {
                    reading.fault = Some((line, message));
                    break;
                }
                Split::Record { next, lines } => {
                    if !cells.iter().all(|cell| cell.is_empty()) {
                        let stray = |c: &record::Cell| {
                            c.quoting == record::Quoting::None
                                && self.bytes[c.start..c.end].contains(&b'"')
                        };
                        let text = |cell: &record::Cell| {
                            String::from_utf8_lossy(cell.text(&self.bytes, &mut scratch))
                                .into_owned()
                        };
                        reading.rows.push(Row {
                            start,
                            line,
                            stray_quote: cells.iter().any(stray),
                            cells: cells.iter().map(text).collect(),
                        });
                    }
                    (start, line) = (next, line + lines);
                }
            }
        }
        reading
    }

    /// Picks the delimiter: the one that `sep=` names, or the one that splits the rows evenly.
    fn choose(
        &self,
        start: usize,
        preferred: Option<u8>,
        expected: &[usize],
        warn: &mut impl FnMut(u64, String),
    ) -> Result<Reading, (u64, String)> {
        let mut cells = Vec::new();
        if let Split::Record { next, .. } = record::line(&self.bytes, start, self.whole, &mut cells)
        {
            let first = &self.bytes[cells[0].start..cells[0].end];
            let first = first
                .strip_prefix(b"\"")
                .and_then(|line| line.strip_suffix(b"\""))
                .unwrap_or(first);
            if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter @ 1..=127, padding @ ..] =
                first
                && padding.iter().all(|byte| byte == delimiter)
            {
                return Ok(self.read(next, 2, *delimiter));
            }
        }
        let default = self.read(start, 1, preferred.unwrap_or(b','));
        let fits = |reading: &Reading| {
            reading
                .width()
                .is_some_and(|width| expected.contains(&unpadded(reading.body(), width, expected)))
        };
        let splits = |reading: &Reading| reading.width().is_some_and(|width| width > 1);
        let others = DELIMITERS.into_iter().filter(|&delimiter| delimiter != default.delimiter);
        let mut rivals: Vec<Reading> =
            others.map(|delimiter| self.read(start, 1, delimiter)).filter(splits).collect();
        rivals.retain(|rival| {
            rival.rows.iter().all(|row| !row.stray_quote) || default.fault.is_some()
        });
        if fits(&default) || rivals.iter().any(fits) {
            if let Some(rival) =
                rivals.iter().find(|rival| !splits(&default) && fits(&default) && !fits(rival))
            {
                warn(
                    rival.rows[0].line,
                    format!(
                        "every row holds {:?}, but is read as one cell, as the rules have it",
                        rival.delimiter as char
                    ),
                );
            }
            rivals.retain(fits);
        }
        let contends = if rivals.iter().any(fits) { fits(&default) } else { splits(&default) };
        match rivals.len() + usize::from(contends) {
            0 => Ok(default),
            _ if contends && (rivals.is_empty() || preferred.is_some()) => Ok(default),
            1 => Ok(rivals.remove(0)),
            _ => {
                let other = if contends { &default } else { &rivals[1] }.delimiter as char;
                let one = rivals[0].delimiter as char;
                Err((
                    rivals[0].rows[0].line,
                    format!(
                        "both {other:?} and {one:?} could be the delimiter; name it in a first line such as `sep={one}`"
                    ),
                ))
            }
        }
    }
}

impl Reading {
    /// The rows without the first, which may be a title.
    fn body(&self) -> &[Row] {
        &self.rows[usize::from(self.rows.len() > 1)..]
    }

    /// The number of cells in most rows.
    fn width(&self) -> Option<usize> {
        let widths = || self.body().iter().map(|row| row.cells.len());
        let width = widths().find(|&width| {
            2 * widths().filter(|&other| other == width).count() > self.body().len()
        });
        width.filter(|_| self.fault.is_none() || self.rows.len() > 1)
    }

    /// A title is a line of prose above the rows. One word is rather a row that lacks cells.
    fn has_title(&self, expected: &[usize]) -> bool {
        let [first, second, ..] = &self.rows[..] else { return false };
        let lone = |row: &Row| row.cells[1..].iter().all(String::is_empty);
        let set_off = second.line > first.line + 1
            && self.rows[1..].windows(2).all(|pair| pair[1].line == pair[0].line + 1);
        let prose = |row: &Row| row.cells[0].contains(' ') || row.cells[0].starts_with('#');
        if second.cells.len() > 1 && !self.body().iter().any(lone) {
            let unary = first.cells.len() == 1 && expected == [1];
            let own_prose =
                prose(first) && (first.cells.len() == 1 || !self.body().iter().any(prose));
            lone(first) && !unary && (set_off || own_prose)
        } else {
            lone(first) && set_off && prose(first) && !self.body().iter().any(prose)
        }
    }
}

/// Spreadsheets add empty columns on the right. They are left out if the rules need fewer.
fn unpadded(rows: &[Row], width: usize, expected: &[usize]) -> usize {
    let used =
        rows.iter().filter_map(|row| row.cells.iter().rposition(|cell| !cell.is_empty())).max();
    expected
        .iter()
        .copied()
        .filter(|&arity| Some(arity) > used && arity <= width)
        .max()
        .unwrap_or(width)
}

fn looks_like_header(rows: &[Row]) -> bool {
    let Some((first, rest)) = rows.split_first().filter(|(_, rest)| !rest.is_empty()) else {
        return false;
    };
    let is_word =
        |cell: &String| cell.starts_with(char::is_alphabetic) && !cell.contains([':', '@']);
    let recurs = |cell: &String| rest.iter().any(|row| row.cells.contains(cell));
    if !first.cells.iter().all(is_word) || first.cells.iter().any(recurs) {
        return false;
    }
    let below = |column: usize, test: &dyn Fn(&str) -> bool| {
        rest.iter().all(|row| row.cells.get(column).is_some_and(|cell| test(cell)))
    };
    let has_digit = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
    let stands_out = |(column, cell): (usize, &String)| {
        let lower = cell.to_lowercase();
        COLUMN_NAMES.contains(&&*lower)
            || lower.ends_with("_id")
            || below(column, &|cell| spelling::is_number(cell) || cell.starts_with('<'))
            || rest.len() > 1 && !has_digit(cell) && below(column, &has_digit)
    };
    first.cells.iter().enumerate().any(stands_out)
}
