//! The knowledge base, and how its rules and triggers are shown. `rules/` and `owl/` read files into it.

mod data;
mod display;
mod dlgp;
mod export;
mod extensions;
mod knowledge_base;
mod lint;
mod look_alikes;
mod ontologies;
mod origin;
mod query;
mod rule_text;
mod step;
mod unmatched;

pub(crate) use display::{MISSING_IMPORT, count, first_names, in_words, rule_list};
pub(crate) use dlgp::DlgpWriter;
pub(crate) use export::Export;
pub(crate) use extensions::{MAY_SKIP, RUNS_CONDITIONS, RUNS_EQUALITIES};
pub use knowledge_base::KnowledgeBase;
pub(crate) use look_alikes::LookAlike;
pub(crate) use ontologies::{Dropped, DroppedTriples, Entity, Signature, ThingBy, Values};
pub(crate) use origin::{Alias, Origin, Scope, is_wildcard};
pub(crate) use query::{Query, QueryKind};
pub use step::Step;
pub(crate) use step::as_object;
