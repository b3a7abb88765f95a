//! Writes the atoms of a chase: as a folder of [`tables`], as [`dlgp`] or as [`rdf`].
//!
//! Each of those is a [`sink`]. The [`background_writer`] feeds it while the result is in
//! [`staging`], and `files/` then puts the result in place. A sink of text has the workers spell its
//! lines, in an [`atom_format`]. Any other takes the atoms as keys.
//!
//! A new format is a file here that implements [`sink::ResultSink`], and an arm in `staging::pick`,
//! which hands it what it needs of the [`Output`], such as `ranks`.
//! If it writes a folder, `tables::find::file_name::is_of_a_result` must know the names of its files,
//! or `--overwrite` refuses to replace them.

mod atom_format;
mod background_writer;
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

pub(crate) use atom_format::AtomFormat;
pub(crate) use export::Export;
pub(crate) use output::ResultContext;
pub use output::{Output, RdfFormat};
pub use reserved_file::ReservedFile;
pub(crate) use sink::{Passage, Spelled};
pub(crate) use staging::Staging;
