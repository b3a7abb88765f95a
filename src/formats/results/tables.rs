//! A result as a folder of tables.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use hashbrown::HashMap;

use super::atom_format::{Cells, Form};
use super::columns::{ColumnFacts, column_names, whole_profile};
use super::csv_form::{CsvForm, write_text};
use super::sink::{InputKind, Passage, ResultSink, SinkPlan, Spelled, TextFiles};
use super::table_files::{TableFile, TableFiles};
use crate::error::{Diagnostic, Error};
use crate::files::{BUFFER, EagerFile, Scratch, UnsyncedFiles, write_through};
use crate::formats::tables::CsvReading;
use crate::formats::tables::marks::{MARKS_FILE, Marks};
use crate::formats::terms::typed::Profile;
use crate::logic::Predicate;

struct FolderSink {
    folder: PathBuf,
    unopened: HashMap<Predicate, Vec<PlannedTable>>,
    predicate: Option<Predicate>,
    /// The files of that predicate.
    open: Vec<OpenTable>,
    unsynced: UnsyncedFiles,
    warnings: Vec<Diagnostic>,
}

struct PlannedTable {
    path: PathBuf,
    form: Form,
    /// Its first line, or nothing.
    header: Vec<u8>,
}

/// Whether the columns must be known to write CSV. Otherwise each cell is spelled by itself.
pub(super) fn depends_on_columns(csv: &CsvReading, input: InputKind) -> bool {
    csv.is_plain || csv.null.is_some() || input.is_typed
}

pub(super) fn open(plan: &SinkPlan) -> io::Result<Box<dyn ResultSink>> {
    plan.scratch.create_staged_folder()?;
    let folder = plan.scratch.staged();
    let TableFiles {
        files,
        mut warnings,
    } = TableFiles::choose(plan)?;
    let profile = whole_profile(plan.columns);
    if plan.context.csv.is_plain && profile.has_named_nulls() {
        let marks = Marks::new(profile.null_mark(), BTreeMap::new());
        write_through(&folder.join(MARKS_FILE), &serde_json::to_vec(&marks)?)?;
    }
    warnings.extend(advice(plan, profile));

    let mut unopened = HashMap::new();
    let mut unsynced = UnsyncedFiles::default();
    for (place, files) in files.into_iter().enumerate() {
        let columns = plan.columns.get(place).map(Vec::as_slice);
        let planned = files
            .iter()
            .map(|file| PlannedTable::new(file, columns, profile, plan));
        let planned = planned.collect::<io::Result<Vec<_>>>()?;
        let predicate = plan.predicates.get(place);
        if predicate.is_none_or(|predicate| plan.sizes[predicate.index()] == 0) {
            for empty in &planned {
                unsynced.add(OpenTable::create(folder, empty)?.close()?)?;
            }
        }
        unopened.extend(predicate.map(|&predicate| (predicate, planned)));
    }
    Ok(Box::new(FolderSink {
        folder: folder.to_owned(),
        unopened,
        predicate: None,
        open: Vec::new(),
        unsynced,
        warnings,
    }))
}

/// Where CSV cannot say by itself what Parquet or SQLite did.
fn advice(plan: &SinkPlan, profile: Profile) -> Vec<Diagnostic> {
    let csv = &plan.context.csv;
    let mut messages = Vec::new();
    if plan.input.is_typed && csv.null.is_none() && profile.has_unknowns() {
        messages
            .push("each NULL is written as an empty cell, which only --null '' reads back as NULL");
    }
    if plan.input.is_typed && !csv.is_plain && profile.needs_plain_cells() {
        messages.push(
            "dates, and text such as 007, are written as quoted literals; --plain writes them as they came",
        );
    }
    let about = |message| Diagnostic::in_file(plan.scratch.destination().name.display(), message);
    messages.into_iter().map(about).collect()
}

impl PlannedTable {
    /// An export is written for Nemo, whatever is asked of the other tables.
    fn new(
        file: &TableFile,
        columns: Option<&[ColumnFacts]>,
        profile: Profile,
        plan: &SinkPlan,
    ) -> io::Result<PlannedTable> {
        let mut table = PlannedTable {
            path: file.path.clone(),
            form: file.form(),
            header: Vec::new(),
        };
        let Some(columns) = columns.filter(|_| file.cells == Cells::Plain) else {
            return Ok(table);
        };
        if depends_on_columns(&plan.context.csv, plan.input) {
            let form = CsvForm::new(&plan.context.csv, profile.null_mark(), columns);
            table.form = Form::Csv(form);
        }
        if plan.has_header {
            for name in column_names(columns, plan.ranks) {
                write_text(&name, &mut table.header)?;
                table.header.push(b',');
            }
            table.header.pop();
            table.header.push(b'\n');
        }
        Ok(table)
    }
}

impl ResultSink for FolderSink {
    fn atom(&mut self, atom: Spelled) -> io::Result<()> {
        atom.write_lines(self)
    }

    fn passage(&mut self, passage: Passage) -> io::Result<()> {
        passage.write_lines(self)
    }

    fn finish(mut self: Box<Self>, scratch: &Scratch) -> Result<Vec<Diagnostic>, Error> {
        let synced = self.close().and_then(|()| self.unsynced.sync());
        synced.map_err(|error| scratch.failed(error))?;
        Ok(self.warnings)
    }

    fn forms(&self, predicate: Predicate, _: &str) -> Vec<Form> {
        let files = &self.unopened[&predicate];
        files.iter().map(|file| file.form.clone()).collect()
    }
}

impl TextFiles for FolderSink {
    /// The files of the predicate before this one are closed.
    fn text_file(&mut self, predicate: Predicate, number: usize) -> io::Result<&mut dyn Write> {
        if self.predicate != Some(predicate) {
            self.close()?;
            self.predicate = Some(predicate);
            for file in self.unopened.remove(&predicate).unwrap_or_default() {
                self.open.push(OpenTable::create(&self.folder, &file)?);
            }
        }
        Ok(match &mut self.open[number] {
            OpenTable::Plain(file) => file,
            OpenTable::Gzip(file) => file,
        })
    }
}

impl FolderSink {
    fn close(&mut self) -> io::Result<()> {
        for table in self.open.drain(..) {
            self.unsynced.add(table.close()?)?;
        }
        Ok(())
    }
}

enum OpenTable {
    Plain(BufWriter<EagerFile>),
    Gzip(Box<BufWriter<GzEncoder<EagerFile>>>),
}

impl OpenTable {
    fn create(folder: &Path, table: &PlannedTable) -> io::Result<OpenTable> {
        let file = File::create(folder.join(&table.path))
            .map_err(|error| io::Error::other(format!("{}: {error}", table.path.display())))?;
        let file = EagerFile::new(file);
        if table.path.extension() == Some("gz".as_ref()) {
            let encoder = GzEncoder::new(file, Compression::default());
            let encoder = BufWriter::with_capacity(BUFFER, encoder);
            return Ok(OpenTable::Gzip(Box::new(encoder)));
        }
        let mut file = BufWriter::with_capacity(BUFFER, file);
        file.write_all(&table.header)?;
        Ok(OpenTable::Plain(file))
    }

    fn close(self) -> io::Result<File> {
        let file = match self {
            OpenTable::Plain(file) => file.into_inner()?,
            OpenTable::Gzip(file) => file.into_inner()?.finish()?,
        };
        Ok(file.into_file())
    }
}
