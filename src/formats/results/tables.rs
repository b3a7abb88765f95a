//! A result as a folder of tables.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use hashbrown::HashMap;

use super::atom_format::Form;
use super::sink::{ResultSink, SinkPlan, Spelled};
use super::table_files::{TableFile, TableFiles};
use crate::error::{Diagnostic, Error};
use crate::files::{BUFFER, EagerFile, Scratch};
use crate::logic::Predicate;

/// So many full files stay open while the disk takes them.
const MAX_UNSYNCED: usize = 32;

struct FolderSink {
    folder: PathBuf,
    unopened: HashMap<Predicate, Vec<TableFile>>,
    predicate: Option<Predicate>,
    /// The files of that predicate.
    open: Vec<OpenTable>,
    unsynced: Vec<File>,
    warnings: Vec<Diagnostic>,
}

pub(super) fn open(plan: &SinkPlan) -> io::Result<Box<dyn ResultSink>> {
    plan.scratch.create_staged_folder()?;
    let folder = plan.scratch.staged();
    let TableFiles {
        mut files,
        warnings,
    } = TableFiles::choose(plan)?;
    for empty in files.drain(plan.predicates.len()..).flatten() {
        OpenTable::create(folder, &empty)?.close()?.sync_data()?;
    }
    Ok(Box::new(FolderSink {
        folder: folder.to_owned(),
        unopened: plan.predicates.iter().copied().zip(files).collect(),
        predicate: None,
        open: Vec::new(),
        unsynced: Vec::new(),
        warnings,
    }))
}

impl ResultSink for FolderSink {
    fn atom(&mut self, atom: Spelled) -> io::Result<()> {
        atom.write_lines(self)
    }

    fn finish(mut self: Box<Self>, scratch: &Scratch) -> Result<Vec<Diagnostic>, Error> {
        let synced = self.close().and_then(|()| self.sync());
        synced.map_err(|error| scratch.failed(error))?;
        Ok(self.warnings)
    }

    fn forms(&self, predicate: Predicate, _: &str) -> Option<Vec<Form>> {
        let files = &self.unopened[&predicate];
        Some(files.iter().map(TableFile::form).collect())
    }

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
            self.unsynced.push(table.close()?);
        }
        if self.unsynced.len() > MAX_UNSYNCED {
            self.sync()?;
        }
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        for file in self.unsynced.drain(..) {
            file.sync_data()?;
        }
        Ok(())
    }
}

enum OpenTable {
    Plain(BufWriter<EagerFile>),
    Gzip(Box<BufWriter<GzEncoder<EagerFile>>>),
}

impl OpenTable {
    fn create(folder: &Path, table: &TableFile) -> io::Result<OpenTable> {
        let file = File::create(folder.join(&table.path))
            .map_err(|error| io::Error::other(format!("{}: {error}", table.path.display())))?;
        let file = EagerFile::new(file);
        if table.path.extension() == Some("gz".as_ref()) {
            let encoder = GzEncoder::new(file, Compression::default());
            let encoder = BufWriter::with_capacity(BUFFER, encoder);
            return Ok(OpenTable::Gzip(Box::new(encoder)));
        }
        Ok(OpenTable::Plain(BufWriter::with_capacity(BUFFER, file)))
    }

    fn close(self) -> io::Result<File> {
        let file = match self {
            OpenTable::Plain(file) => file.into_inner()?,
            OpenTable::Gzip(file) => file.into_inner()?.finish()?,
        };
        Ok(file.into_file())
    }
}
