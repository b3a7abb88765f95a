//! The sources of rows: [`csv`], [`rdf`] and rows in [`memory`].

mod csv;
mod held_row;
mod import;
mod memory;
pub(super) mod rdf;
