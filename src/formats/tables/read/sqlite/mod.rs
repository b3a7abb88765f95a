//! Reads SQLite. All tables of a [`database`] share one connection, and so one snapshot. Each is a
//! [`source`], whose rows a thread of its own steps through as a [`stream`].

mod database;
mod source;
mod stream;

pub(crate) use database::Database;
pub(crate) use source::SqliteSource;
