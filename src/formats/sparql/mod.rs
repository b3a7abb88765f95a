//! A SPARQL query, as one conjunctive query and the Datalog rules that it needs.
//!
//! Start with [`query`]. spargebra parses the text to an algebra without places, so a [`remark`]
//! finds its place among the [`tokens`]. [`patterns`], [`paths`] and [`filters`] each turn their part
//! of the algebra into a [`body`], and add to the [`program`] the rules for what is no conjunction.

mod body;
mod filters;
mod parse;
mod paths;
mod patterns;
mod program;
mod query;
mod remark;
mod tokens;

pub(crate) use program::QueryClause;
pub(crate) use query::{Rejection, Translation, translate};
