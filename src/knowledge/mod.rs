//! The knowledge base: its [`statements`], its [`sources`] of data, the [`names`] that its files use,
//! what it remembers of its [`ontologies`], and the [`remarks`] that there are about all that.
//! Long lists of [`disjoint`] classes are among the statements, and stand for many constraints.
//!
//! [`read`] adds files to it and [`data`] adds tables, which each run opens in a [`survey`].
//! After each, [`calls`] and [`extensions`] settle
//! which rules can run. [`lints`] warns of what is legal but probably not meant, and [`show`] spells
//! facts and rules as their files do. For a question about answers, [`lookup`] finds its [`subject`],
//! [`inputs`] says which predicates hold data, and [`beyond_paper`] which it cannot be asked of.

mod beyond_paper;
mod branches;
mod calls;
mod data;
mod disjoint;
mod extensions;
#[cfg(feature = "owl")]
mod import_index;
mod inputs;
mod knowledge_base;
pub(crate) mod lints;
mod lookup;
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
mod subject;
mod survey;

pub(crate) use beyond_paper::BeyondPaper;
pub(crate) use calls::settle_calls_beside;
pub(crate) use disjoint::{DisjointGroup, DisjointGroups, DisjointPair};
pub(crate) use extensions::require_chaseable;
pub use knowledge_base::KnowledgeBase;
pub(crate) use lints::{LookAlike, Meetings, Sighting};
pub(crate) use lookup::PredicateNames;
pub use ontologies::OwlProfile;
pub(crate) use ontologies::{DatatypeRange, ThingBy};
pub(crate) use query::{Query, QueryKind};
pub(crate) use read::with_richer_axioms;
pub use show::Step;
pub(crate) use show::{DlgpFile, DlgpWriter, as_object, rule_list, variable_of_content};
pub(crate) use subject::Subject;
pub(crate) use survey::{Holder, Selection, Surveyed, ValueGroups};
