//! Tables of facts: CSV and TSV, Parquet, SQLite, the triples of RDF, and RDF graphs as atoms.
//!
//! A [`table`] is a file, a [`pipe`], or [`rows`] in memory. It passes three stages, and none imports a later one.
//! [`find`] tells which files are tables, the [`survey`] looks at the start of a text to tell how
//! it is written, and [`read`] gives the rows, a [`stretch`] at a time.
//!
//! Each format is a [`source`] of rows. Only [`sources`] knows which there are: it picks one for each
//! table, and loading sees no more of that than a [`layout`].
//!
//! A new format is a file in `read/` that implements [`source::RowSource`], and an arm in
//! `sources::pick`. In `table.rs` it gets a [`TableFormat`], and the extension that stands for it.

mod column;
pub(crate) mod find;
mod layout;
pub(crate) mod marks;
mod nulls;
mod picking;
mod pipe;
mod read;
mod record;
mod respelling;
mod rows;
mod source;
mod sources;
mod stretch;
mod survey;
mod table;
mod tally;
mod window;

pub(crate) use column::ColumnFormat;
pub(crate) use find::graph::is_named_as_ontology;
pub(crate) use layout::Layout;
pub(crate) use pipe::Pipe;
pub(crate) use respelling::{Counterparts, Respelling, RespellingNotes};
pub use rows::Rows;
pub(crate) use source::{ReadStart, RowReader, SHARE};
pub(crate) use sources::{Survey, tables_of_database};
pub(crate) use stretch::Stretch;
pub(crate) use table::{CsvReading, ImportSite, Table, TableFormat};
pub(crate) use tally::Tally;
