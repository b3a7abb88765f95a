//! A result as a folder of tables.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use hashbrown::HashMap;

use super::table_files::TableFile;
use crate::files::{BUFFER, EagerFile};
use crate::logic::Predicate;

/// So many full files stay open while the disk takes them.
const MAX_UNSYNCED: usize = 32;

pub(super) struct TableWriter {
    folder: PathBuf,
    unopened: HashMap<Predicate, Vec<TableFile>>,
    predicate: Option<Predicate>,
    /// The files of that predicate.
    open: Vec<OpenTable>,
    unsynced: Vec<File>,
}

impl TableWriter {
    /// `files` has those of each predicate in turn, and then those of exports without atoms.
    pub fn new(
        folder: &Path,
        predicates: &[Predicate],
        mut files: Vec<Vec<TableFile>>,
    ) -> io::Result<TableWriter> {
        for empty in files.drain(predicates.len()..).flatten() {
            OpenTable::create(folder, &empty)?.close()?.sync_data()?;
        }
        Ok(TableWriter {
            folder: folder.to_owned(),
            unopened: predicates.iter().copied().zip(files).collect(),
            predicate: None,
            open: Vec::new(),
            unsynced: Vec::new(),
        })
    }

    /// One of the predicate's files. Those of the predicate before it are closed.
    pub fn file(&mut self, predicate: Predicate, number: usize) -> io::Result<&mut dyn Write> {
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

    pub fn finish(mut self) -> io::Result<()> {
        self.close()?;
        self.sync()
    }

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
