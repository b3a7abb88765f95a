//! Writes the atoms of a chase: as a folder of [`tables`], as [`dlgp`] or as [`rdf`].
//!
//! Workers spell atoms in a [`dialect`], and the [`background_writer`] writes them while the result is in
//! [`staging`]. `files/` then puts it in place.

mod background_writer;
mod dialect;
mod dlgp;
pub(crate) mod output;
mod rdf;
mod reserved_file;
mod staging;
mod table_files;
mod tables;
mod triples;

pub(crate) use background_writer::Passage;
pub(crate) use dialect::AtomFormat;
pub use output::{Output, RdfFormat};
pub use reserved_file::ReservedFile;
pub(crate) use staging::Staging;
