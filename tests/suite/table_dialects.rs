//! Any table that a program writes reads back as the same atoms, in any order of its rows.

use std::collections::BTreeSet;
use std::io::Write;

use crate::support::random::seeds;
use crate::support::{Sandbox, kb, options};
use csv::{QuoteStyle, Terminator};
use fastrand::Rng;
use kbound::{Fact, KnowledgeBase, Output, Variant};

type Rows = Vec<Vec<String>>;

const GUESSED: [u8; 3] = *b",;\t";

fn random_cell(rng: &mut Rng) -> String {
    const PARTS: [&str; 18] = [
        "ann", "bob", "name", "7", "Dear Ann", "# a", "\u{e9}", " ", ",", ";", "\t", "|", "@",
        "\"", "\n", "\n\n", "\r\n", "sep=",
    ];
    let parts: String = (0..rng.usize(..4))
        .map(|_| PARTS[rng.usize(..PARTS.len())])
        .collect();
    let repeats = if rng.u8(..60) == 0 { 2000 } else { 1 };
    // Outer spaces are trimmed, and an opening quote spells a literal.
    parts
        .repeat(repeats)
        .trim_start_matches([' ', '\t', '"'])
        .trim_end_matches([' ', '\t'])
        .into()
}

fn random_rows(rng: &mut Rng, width: usize) -> Rows {
    let height = [1, 1, 2, 3, 5, 60][rng.usize(..6)];
    // A mark that most rows share makes another delimiter look right.
    let mark = ["", "", "", ",x", ";x", "\tx"][rng.usize(..6)];
    let mut rows = Rows::new();
    for _ in 0..height {
        let mut row: Vec<String> = (0..width).map(|_| random_cell(rng)).collect();
        if !mark.is_empty() && rng.u8(..40) > 0 {
            row = (0..width).map(|_| format!("k{}", rng.u8(..))).collect();
            row[0] += mark;
        }
        rows.push(row);
    }
    rows
}

/// The table as DLGP facts of `p`.
fn as_dlgp(rows: &Rows) -> String {
    let term = |cell: &String| {
        if !cell.is_empty() && cell.chars().all(|c| c.is_ascii_digit()) {
            cell.clone()
        } else if cell.starts_with(char::is_alphabetic) && cell.chars().all(char::is_alphanumeric) {
            format!("<{cell}>")
        } else {
            serde_json::to_string(cell).unwrap()
        }
    };
    let fact = |row: &Vec<String>| {
        format!(
            "p({}).\n",
            row.iter().map(term).collect::<Vec<_>>().join(", ")
        )
    };
    rows.iter().map(fact).collect()
}

fn query(width: usize) -> String {
    let variables: Vec<String> = (0..width).map(|column| format!("X{column}")).collect();
    format!("? :- p({}).", variables.join(", "))
}

struct Loaded {
    atoms: BTreeSet<Fact>,
    warnings: usize,
}

fn load(kb: &KnowledgeBase) -> Result<Loaded, kbound::Error> {
    let mut atoms = BTreeSet::new();
    let chase = kbound::chase_each(kb, &options(Variant::BfSo, 1), |fact, _| {
        atoms.insert(fact);
    })?;
    Ok(Loaded {
        atoms,
        warnings: chase.warnings.len(),
    })
}

fn atoms_of(rows: &Rows) -> BTreeSet<Fact> {
    load(&kb(&as_dlgp(rows))).unwrap().atoms
}

/// The atoms of an import. There a cell is trimmed, and is an IRI unless it has a space.
fn imported_atoms_of(rows: &Rows) -> BTreeSet<Fact> {
    let term = |cell: &String| {
        let cell = cell.trim();
        if cell.is_empty() || cell.contains([' ', '\n']) {
            serde_json::to_string(cell).unwrap()
        } else if cell.chars().all(|c| c.is_ascii_digit()) {
            cell.to_owned()
        } else {
            let escaped: String = cell
                .chars()
                .map(|c| format!("\\u{:04X}", c as u32))
                .collect();
            format!("<{escaped}>")
        }
    };
    let fact = |row: &Vec<String>| {
        format!(
            "p({}).\n",
            row.iter().map(term).collect::<Vec<_>>().join(", ")
        )
    };
    load(&kb(&rows.iter().map(fact).collect::<String>()))
        .unwrap()
        .atoms
}

#[derive(Clone, Copy, Debug)]
struct Dialect {
    delimiter: u8,
    quotes: QuoteStyle,
    terminator: Terminator,
}

impl Dialect {
    fn random(rng: &mut Rng, delimiters: &[u8]) -> Dialect {
        use QuoteStyle::{Always, Necessary, NonNumeric};
        Dialect {
            delimiter: delimiters[rng.usize(..delimiters.len())],
            quotes: [Necessary, Necessary, Always, NonNumeric][rng.usize(..4)],
            terminator: [
                Terminator::CRLF,
                Terminator::Any(b'\n'),
                Terminator::Any(b'\r'),
            ][rng.usize(..3)],
        }
    }

    fn write(self, header: Option<&Vec<String>>, rows: &Rows) -> String {
        let mut writer = csv::WriterBuilder::new()
            .delimiter(self.delimiter)
            .quote_style(self.quotes)
            .terminator(self.terminator)
            .from_writer(Vec::new());
        for row in header.into_iter().chain(rows) {
            writer.write_record(row).unwrap();
        }
        String::from_utf8(writer.into_inner().unwrap()).unwrap()
    }
}

/// The text as UTF-8 or UTF-16, and perhaps compressed.
fn encode(rng: &mut Rng, text: &str) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    let bytes: Vec<u8> = match rng.u8(..8) {
        0 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        1 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        2 => marked.into(),
        _ => text.into(),
    };
    if rng.u8(..6) > 0 {
        return bytes;
    }
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(&bytes).unwrap();
    encoder.finish().unwrap()
}

fn starts_with_sep_line(text: &str) -> bool {
    let line = text.split(['\r', '\n']).next().unwrap_or_default();
    let Some(rest) = line.trim_matches('"').strip_prefix("sep=") else {
        return false;
    };
    rest.chars()
        .next()
        .is_some_and(|named| rest.chars().all(|c| c == named))
}

/// Whether the `csv` crate writes the same text for another table, with another delimiter.
fn is_ambiguous(text: &str, dialect: Dialect, width: Option<usize>) -> bool {
    let is_other_table = |delimiter: u8| {
        let mut builder = csv::ReaderBuilder::new();
        let reader = builder
            .delimiter(delimiter)
            .has_headers(false)
            .from_reader(text.as_bytes());
        let Ok(rows) = reader.into_deserialize().collect::<Result<Rows, _>>() else {
            return false;
        };
        // Empty columns on the right may be padding.
        let fits = width.is_none_or(|width| {
            rows.iter()
                .all(|row| row.len() >= width && row[width..].concat().trim().is_empty())
        });
        fits && rows[0].len() > 1
            && Dialect {
                delimiter,
                ..dialect
            }
            .write(None, &rows)
                == text
    };
    GUESSED
        .into_iter()
        .filter(|&other| other != dialect.delimiter)
        .any(is_other_table)
}

#[test]
fn an_import_reads_any_table_in_the_dialect_that_it_names() {
    let sandbox = Sandbox::with(&[]);
    for seed in seeds(500) {
        let rng = &mut Rng::with_seed(seed);
        let width = rng.usize(1..4);
        let mut rows = random_rows(rng, width);
        let header = (rng.u8(..3) == 0).then(|| (0..width).map(|_| random_cell(rng)).collect());
        let dialect = Dialect::random(rng, b",;\t|@");
        let format = match dialect.delimiter {
            b',' => "csv{".to_owned(),
            b'\t' => "tsv{".to_owned(),
            other => format!("dsv{{delimiter=\"{}\", ", char::from(other)),
        };
        let ignore_headers = header.is_some();
        let import =
            format!("@import p :- {format}resource=\"t\", ignore_headers={ignore_headers}}} .");
        sandbox.write("p.rls", import);
        for cell in rows.iter_mut().flatten() {
            // An import also trims line breaks, and then a quote would spell a literal.
            if cell.trim_start().starts_with('"') {
                cell.insert(0, 'a');
            }
        }
        let expected = imported_atoms_of(&rows);
        for _ in 0..3 {
            rng.shuffle(&mut rows);
            let text = dialect.write(header.as_ref(), &rows);
            sandbox.write("t", encode(rng, &text));
            let loaded = load(
                KnowledgeBase::new()
                    .read_file(sandbox.path("p.rls"))
                    .unwrap(),
            );
            let is_right = loaded.as_ref().is_ok_and(|loaded| loaded.atoms == expected);
            let is_silent = loaded.is_ok_and(|loaded| loaded.warnings == 0);
            assert!(
                is_right || starts_with_sep_line(&text) && !is_silent,
                "seed {seed}, {dialect:?}, header {ignore_headers}: {text:.400?}"
            );
        }
    }
}

#[test]
fn a_table_reads_back_in_any_dialect_unless_its_text_has_two_meanings() {
    let sandbox = Sandbox::with(&[]);
    for seed in seeds(1000) {
        let rng = &mut Rng::with_seed(seed);
        let width = rng.usize(1..4);
        let mut rows = random_rows(rng, width);
        let header = (rng.u8(..4) == 0).then(|| (0..width).map(|_| random_cell(rng)).collect());
        let known_width = rng.bool().then_some(width);
        let dialect = Dialect::random(rng, &GUESSED);
        let name = if dialect.delimiter == b'\t' && rng.u8(..4) > 0 {
            "p.tsv"
        } else {
            "p.csv"
        };
        let expected = atoms_of(&rows);
        for _ in 0..3 {
            rng.shuffle(&mut rows);
            let text = dialect.write(header.as_ref(), &rows);
            if starts_with_sep_line(&text) {
                continue;
            }
            sandbox.write(name, encode(rng, &text));
            let mut kb = kb(&known_width.map(query).unwrap_or_default());
            kb.tables_have_headers(header.is_some())
                .add_data(sandbox.path(name))
                .unwrap();
            let loaded = load(&kb);
            if loaded.as_ref().is_ok_and(|loaded| loaded.atoms == expected) {
                continue;
            }
            let context = format!(
                "seed {seed}, {name}, {dialect:?}, {known_width:?}, header {}, {:?}: {text:.400?}",
                header.is_some(),
                loaded.as_ref().err()
            );
            // Nothing shows the delimiter of one column, so its commas are taken as such.
            let has_bare_commas =
                name == "p.csv" && width == 1 && dialect.delimiter != b',' && text.contains(',');
            if has_bare_commas {
                continue;
            }
            let has_blank_row = width > 1
                && matches!(dialect.quotes, QuoteStyle::Necessary)
                && header
                    .iter()
                    .chain(&rows)
                    .any(|row| row.concat().is_empty());
            let has_two_meanings = name == "p.csv" && is_ambiguous(&text, dialect, known_width);
            assert!(has_blank_row || has_two_meanings, "misread: {context}");
            assert!(
                !loaded.is_ok_and(|loaded| loaded.warnings == 0),
                "in silence: {context}"
            );
        }
    }
}

/// The records of a result, each with its line break.
fn records(text: &str) -> Vec<String> {
    let mut records = Vec::new();
    let mut record = String::new();
    for line in text.split_inclusive('\n') {
        record += line;
        if record.matches('"').count().is_multiple_of(2) {
            records.push(std::mem::take(&mut record));
        }
    }
    records
}

#[test]
fn a_result_reads_back_in_any_order_whatever_the_rules_expect() {
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let width = rng.usize(1..4);
        let rows = random_rows(rng, width);
        let sandbox = Sandbox::with(&[]);
        let output = Output::new(sandbox.path("out"));
        kbound::chase_to(&kb(&as_dlgp(&rows)), &options(Variant::BfSo, 1), &output).unwrap();
        let expected = atoms_of(&rows);
        let mut records = records(&sandbox.read("out/p.csv"));
        // Rules that need fewer columns take an empty last one for padding.
        let is_padded = records
            .iter()
            .all(|record| record.ends_with(",\n") || record.ends_with(",\"\"\n"));
        let least = if is_padded { width } else { 1 };
        for rules in (least..=3).map(query).chain([String::new()]) {
            let loaded = load(kb(&rules).add_data(sandbox.path("out")).unwrap()).unwrap();
            assert!(
                loaded.atoms == expected,
                "seed {seed}, {rules}: {:.400?}",
                records.concat()
            );
            rng.shuffle(&mut records);
            sandbox.write("out/p.csv", records.concat());
        }
    }
}
