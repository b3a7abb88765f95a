//! Results whose columns have types: a folder of [`parquet`] files, and an [`sqlite`] database.
//!
//! The workers spell the atoms for both as [`key_rows`]. For Parquet, each then encodes its batch as
//! a [`row_group`].

pub(super) mod key_rows;
mod mixed;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
#[cfg(feature = "parquet")]
pub(super) mod row_group;
#[cfg(feature = "sqlite")]
pub(super) mod sqlite;
