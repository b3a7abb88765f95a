//! Adds an ontology to a knowledge base.
//!
//! [`load`] follows its [`imports`], has each axiom translated, and adds the [`statements`]. What
//! [`thing`] and the [`datatypes`] mean depends on all files, so that is caught up with after each.

mod datatypes;
mod imports;
mod load;
mod statements;
mod thing;

pub(super) use load::{define_built_ins, document, read_ontology};
