//! Tables of facts: CSV and TSV, the triples of RDF, and RDF graphs as atoms.
//!
//! A [`table`] is a file that was named, found in a [`folder`], or given as [`rows`]. The [`survey`] looks at the start
//! of each, and tells its [`layout`]. A [`reader`] then gives its rows, one [`stretch`] at a time.

mod column;
mod delimiter;
pub(super) mod file_name;
pub(super) mod folder;
pub(super) mod graph;
mod heading;
mod import;
mod inspection;
mod layout;
mod lines;
mod nulls;
mod rdf;
mod reader;
mod record;
mod row_reader;
mod rows;
mod sample;
mod sep_line;
mod source;
mod stray_rows;
mod stretch;
mod survey;
mod table;
mod triple_rows;
mod window;

pub(crate) use column::Column;
pub(super) use inspection::Header;
pub(crate) use layout::Layout;
pub(crate) use reader::{Reader, Start};
pub use rows::Rows;
pub(crate) use stretch::{Stretch, Tally};
pub(crate) use survey::Survey;
pub(crate) use table::{Format, ImportSite, Table};
