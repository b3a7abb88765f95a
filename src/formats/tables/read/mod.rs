//! A [`reader`] gives the rows of a table as the keys of their terms, one [`stretch`] at a time.

mod import;
mod lines;
mod rdf;
mod reader;
mod row_reader;
mod stretch;
mod triple_rows;
mod window;

pub(crate) use reader::{ReadStart, TableReader};
pub(crate) use stretch::{Stretch, Tally};
