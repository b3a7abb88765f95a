//! The sources of rows: [`csv`], [`rdf`] and rows in [`memory`].

mod csv;
mod held_row;
mod import;
mod memory;
#[cfg(feature = "owl")]
pub(super) mod rdf;
