//! Writes the atoms of a chase: as a folder of [`tables`], with [`typed`] columns, as [`dlgp`] or as [`rdf`].
//!
//! Each of those is a [`sink`]. The [`background_writer`] feeds it while the result is in
//! [`staging`], and `files/` then puts the result in place. The workers spell the atoms for it, in
//! an [`atom_format`].
//!
//! A new format is a file here that implements [`sink::ResultSink`], and an arm in `staging::pick`.
//! If it writes a folder, `tables::find::file_name::is_of_a_result` must know the names of its files,
//! or `--overwrite` refuses to replace them.

mod atom_format;
mod background_writer;
mod columns;
mod csv_form;
mod dlgp;
mod export;
mod output;
mod rdf;
mod reserved_file;
mod sink;
mod staging;
mod table_files;
mod tables;
mod triples;
mod typed;

pub(crate) use atom_format::AtomFormat;
pub(crate) use columns::{ColumnFacts, RankColumn, column_names, distinct_names};
pub(crate) use export::Export;
pub(crate) use output::ResultContext;
pub use output::{Output, RdfFormat, ResultFormat};
pub use reserved_file::ReservedFile;
pub(crate) use sink::{Contents, InputKind, Passage, Spelled};
pub(crate) use staging::Staging;
pub(crate) use triples::TripleForm;
#[cfg(feature = "parquet")]
pub(crate) use typed::row_group::parquet_in_memory;
