//! Reads Parquet: the [`file`] gives its bytes, the [`source`] divides its rows, and each [`column`]
//! turns the values of its [`pages`] into keys, as its type in the [`schema`] says.

mod arrow_types;
mod column;
mod file;
mod pages;
mod schema;
mod source;

pub(crate) use source::ParquetSource;
