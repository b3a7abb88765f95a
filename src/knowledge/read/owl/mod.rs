//! Adds an ontology to a knowledge base.
//!
//! [`load`] follows its [`imports`], has its [`axioms`] translated, and adds the [`statements`]. A chase may
//! have some translated again, into [`richer`] rules. What
//! [`thing`] and the [`datatypes`] mean depends on all files, so that is caught up with after each.

mod axioms;
mod datatypes;
mod imports;
mod load;
mod richer;
mod statements;
mod thing;

pub(super) use load::{define_built_ins, document, read_ontology};
pub(super) use richer::translate_again;
