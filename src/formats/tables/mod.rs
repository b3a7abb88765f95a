//! Tables of facts: CSV and TSV, the triples of RDF, and RDF graphs as atoms.
//!
//! A [`table`] is a file, or [`rows`] in memory. It passes three stages: [`find`] tells which files are
//! tables, the [`survey`] looks at the start of each to tell its layout, and [`read`] gives its rows.

mod column;
pub(crate) mod find;
mod read;
mod record;
mod rows;
mod survey;
mod table;

pub(crate) use column::ColumnFormat;
pub(crate) use find::is_named_as_ontology;
pub(crate) use read::{ReadStart, Stretch, TableReader, Tally};
pub use rows::Rows;
pub(crate) use survey::Header;
pub(crate) use survey::{Layout, Survey};
pub(crate) use table::{ImportSite, Table, TableFormat};
