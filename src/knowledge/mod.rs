//! The knowledge base: rules, facts, queries and the sources of data.
//!
//! [`read`] adds files to it, [`lints`] warns of what is legal but probably not meant, and [`show`] spells
//! its parts with the names that their files use.

mod data;
mod extensions;
mod knowledge_base;
mod lints;
mod names;
mod ontologies;
mod origin;
mod outputs;
mod query;
mod read;
mod remarks;
mod show;
mod sources;
mod statements;

pub(crate) use extensions::MAY_SKIP;
pub use knowledge_base::KnowledgeBase;
pub(crate) use lints::LookAlike;
pub(crate) use lints::{Meetings, Sighting};
pub(crate) use ontologies::{PropertyValues, ThingBy};
pub(crate) use origin::{
    Alias, Call, FalseConstants, Included, Likelihood, Origin, Scope, is_wildcard,
};
pub(crate) use query::{Query, QueryKind};
pub use show::Step;
pub(crate) use show::as_object;
pub(crate) use show::rule_list;
pub(crate) use show::{DlgpFile, DlgpWriter};
