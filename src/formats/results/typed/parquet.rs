//! A result as a folder of Parquet files. The workers send whole row groups, which are only copied.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use bytes::Bytes;
use indexmap::IndexMap;
use parquet::column::writer::ColumnCloseResult;
use parquet::file::metadata::ParquetMetaDataReader;
use parquet::file::writer::SerializedFileWriter;

use super::key_rows;
use super::mixed::warning_of_mixed;
use super::row_group::ParquetTable;
use crate::error::{Diagnostic, Error};
use crate::files::{EagerFile, Scratch, UnsyncedFiles, write_through};
use crate::formats::results::atom_format::Form;
use crate::formats::results::columns::{RankColumn, null_mark};
use crate::formats::results::sink::{Passage, ResultSink, SinkPlan, Spelled};
use crate::formats::tables::find::file_name;
use crate::logic::Predicate;

/// The keys of atoms that come one by one are held up to so many bytes.
const MOST_HELD: usize = 8 << 20;

struct ParquetSink {
    unopened: IndexMap<Predicate, (PathBuf, ParquetTable)>,
    open: Option<OpenFile>,
    ranks: RankColumn,
    unsynced: UnsyncedFiles,
    warnings: Vec<Diagnostic>,
}

struct OpenFile {
    predicate: Predicate,
    table: ParquetTable,
    writer: SerializedFileWriter<EagerFile>,
    held: Vec<u8>,
}

pub(crate) fn open(plan: &SinkPlan) -> io::Result<Box<dyn ResultSink>> {
    plan.scratch.create_staged_folder()?;
    let folder = plan.scratch.staged();
    let (stems, long_names) = file_name::stems(&plan.signatures());
    if !long_names.is_empty() {
        let json = serde_json::to_vec_pretty(&long_names)?;
        write_through(&folder.join(file_name::LONG_NAMES), &json)?;
    }
    let mark = null_mark(plan.columns);
    let file = |(stem, columns): (String, &Vec<_>)| {
        let table = ParquetTable::new(columns, plan.ranks, mark);
        (folder.join(stem + ".parquet"), table)
    };
    let files = stems.into_iter().zip(plan.columns).map(file);
    Ok(Box::new(ParquetSink {
        unopened: plan.predicates.iter().copied().zip(files).collect(),
        open: None,
        ranks: plan.ranks,
        unsynced: UnsyncedFiles::default(),
        warnings: Vec::from_iter(warning_of_mixed(plan, |column| column.kind().is_none())),
    }))
}

impl ResultSink for ParquetSink {
    fn atom(&mut self, atom: Spelled) -> io::Result<()> {
        let ranks = self.ranks;
        let file = self.file(atom.predicate)?;
        key_rows::write_row(atom.keys, atom.rank, ranks, &mut file.held)?;
        if file.held.len() > MOST_HELD {
            file.write_held()?;
        }
        Ok(())
    }

    fn passage(&mut self, passage: Passage) -> io::Result<()> {
        let file = self.file(passage.predicate)?;
        file.write_held()?;
        file.append(passage.text)
    }

    fn forms(&self, predicate: Predicate, _: &str) -> Vec<Form> {
        vec![Form::RowGroup(self.unopened[&predicate].1.clone())]
    }

    fn finish(mut self: Box<Self>, scratch: &Scratch) -> Result<Vec<Diagnostic>, Error> {
        self.close_all().map_err(|error| scratch.failed(error))?;
        Ok(self.warnings)
    }
}

impl ParquetSink {
    /// The file of the predicate before this one is closed.
    fn file(&mut self, predicate: Predicate) -> io::Result<&mut OpenFile> {
        if let Some((path, table)) = self.unopened.swap_remove(&predicate) {
            self.close()?;
            self.open = Some(OpenFile {
                predicate,
                writer: table.writer(EagerFile::new(File::create_new(path)?))?,
                table,
                held: Vec::new(),
            });
        }
        let open = self.open.as_mut().filter(|it| it.predicate == predicate);
        open.ok_or_else(|| io::Error::other("the atoms of a predicate came apart"))
    }

    fn close(&mut self) -> io::Result<()> {
        let Some(mut file) = self.open.take() else {
            return Ok(());
        };
        file.write_held()?;
        self.unsynced.add(file.writer.into_inner()?.into_file())
    }

    /// A table that has got no atom is written with its columns alone.
    fn close_all(&mut self) -> io::Result<()> {
        while let Some((&empty, _)) = self.unopened.last() {
            self.file(empty)?;
        }
        self.close()?;
        self.unsynced.sync()
    }
}

impl OpenFile {
    fn write_held(&mut self) -> io::Result<()> {
        if self.held.is_empty() {
            return Ok(());
        }
        let encoded = self.table.encode(vec![std::mem::take(&mut self.held)])?;
        self.append(encoded)
    }

    /// Copies the row group of a file that [`ParquetTable::encode`] has made.
    fn append(&mut self, encoded: Vec<u8>) -> io::Result<()> {
        let encoded = Bytes::from(encoded);
        let metadata = ParquetMetaDataReader::new().parse_and_finish(&encoded)?;
        for source in metadata.row_groups() {
            let mut group = self.writer.next_row_group()?;
            for chunk in source.columns() {
                let column = ColumnCloseResult {
                    bytes_written: chunk.compressed_size() as u64,
                    rows_written: source.num_rows() as u64,
                    metadata: chunk.clone(),
                    bloom_filter: None,
                    column_index: None,
                    offset_index: None,
                };
                group.append_column(&encoded, column)?;
            }
            group.close()?;
        }
        Ok(())
    }
}
