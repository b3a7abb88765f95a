//! SQL: a [`schema`] in, from a [`script`], and rewritings out.
//!
//! The [`database`] says which table a predicate has, after [`matching`], and what [`names`] an engine can tell apart.
//! The predicates with a table are the [`inputs`] of a question.
//! A [`statement`] is a union of [`joins`] and [`semijoins`] over the [`relations`] of predicates, after [`factoring`].
//! Each is a [`select`], whose columns and constants are typed [`value`]s. A table's [`cells`] may spell a
//! constant in another way, which matters at their [`meetings`].
//! Definitions may be a [`recursion`], and [`conditions`] test the rows of a select. [`escapes`] come last.

mod cells;
mod chasebench;
mod conditions;
mod database;
mod escapes;
mod factoring;
mod inputs;
mod joins;
mod matching;
mod meetings;
mod names;
mod recursion;
mod relations;
mod schema;
mod script;
mod select;
mod semijoins;
mod statement;
mod table;
mod unions;
mod value;

pub(crate) use database::Database;
pub use names::SqlDialect;
pub use schema::Schema;
pub(crate) use statement::{SqlStatement, SqlWriter};
