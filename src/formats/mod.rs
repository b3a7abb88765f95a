//! Rule and data files, in and out. Each folder imports only from those listed before it, and
//! from the files beside this one.
//!
//! | folder | its job |
//! | --- | --- |
//! | `terms/` | how terms are spelled, and the vocabulary that gives them ids |
//! | `rdf/` | triples, from N-Triples, Turtle and RDF/XML |
//! | `tables/` | CSV, TSV and RDF data: finding tables, telling their layout, reading their rows |
//! | `knowledge/` | the knowledge base, and how its parts are shown |
//! | `owl/` | reading ontologies into a knowledge base |
//! | `rules/` | reading DLGP, ChaseBench and Nemo into a knowledge base |
//! | `results/` | writing a result |
//! | `sql/` | reading a schema, and writing a rewriting as SQL |

mod allowance;
mod controls;
mod decode;
mod knowledge;
mod owl;
mod rdf;
mod remark;
mod results;
mod rules;
mod size_limits;
mod snapshot;
mod source;
mod sql;
mod syntax;
mod tables;
mod terms;

pub(crate) use controls::{steers_terminal, with_escaped_controls};
pub(crate) use knowledge::{
    DlgpFile, DlgpWriter, LookAlike, Meetings, Query, QueryKind, Sighting, ThingBy, as_object,
    count, first_names, in_words, rule_list,
};
pub use knowledge::{KnowledgeBase, Step};
pub(crate) use rdf::words;
pub(crate) use results::{Dialect, Passage, Staging};
pub use results::{Output, RdfFormat, ReservedFile};
pub(crate) use sql::{Database, SqlWriter, Statement};
pub use sql::{Schema, SqlDialect};
pub use syntax::Syntax;
pub use tables::Rows;
pub(crate) use tables::{Layout, Reader as TableReader, Start, Stretch, Survey, Tally};
pub use terms::Fact;
pub(crate) use terms::{Value, Vocabulary, datatypes, spelling};
