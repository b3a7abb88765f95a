//! The sources of rows: [`csv`], [`parquet`], [`sqlite`], [`rdf`] and rows in [`memory`].

mod csv;
mod held_row;
mod import;
mod memory;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
#[cfg(feature = "owl")]
pub(super) mod rdf;
mod spaces;
#[cfg(feature = "sqlite")]
pub(super) mod sqlite;
#[cfg(any(feature = "parquet", feature = "sqlite"))]
mod text_key;
