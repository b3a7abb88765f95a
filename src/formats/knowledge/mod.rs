//! The knowledge base, and how its rules and triggers are shown. `rules/` and `owl/` read files into it.

mod calls;
mod data;
mod display;
mod dlgp;
mod export;
mod extensions;
mod false_constants;
mod gaps;
mod knowledge_base;
mod lint;
mod look_alikes;
mod meetings;
mod ontologies;
mod origin;
mod query;
mod rule_text;
mod step;
mod unmatched;

pub(crate) use display::{MISSING_IMPORT, count, first_names, in_words, rule_list};
pub(crate) use dlgp::{DlgpFile, DlgpWriter};
pub(crate) use export::Export;
pub(crate) use extensions::{MAY_SKIP, RUNS_CONDITIONS, RUNS_EQUALITIES};
pub use knowledge_base::KnowledgeBase;
pub(crate) use look_alikes::LookAlike;
pub(crate) use meetings::{Meetings, Sighting};
pub(crate) use ontologies::{Dropped, DroppedTriples, Entity, Signature, ThingBy, Values};
pub(crate) use origin::{
    Alias, Call, FalseConstants, Included, Likelihood, Origin, Scope, is_wildcard,
};
pub(crate) use query::{Query, QueryKind};
pub use step::Step;
pub(crate) use step::as_object;
