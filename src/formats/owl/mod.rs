//! Reads OWL 2 and RDFS into a knowledge base. `docs/reference/owl.md` has the translation.
//!
//! [`read`] turns each syntax into a [`header`] and one type of [`axiom`]. [`load`] follows its
//! [`imports`], has each axiom [`translate`]d, and adds the [`statements`]. What `owl:Thing` and the
//! datatypes mean depends on all files, so [`built_ins`] catches up after each.

mod axiom;
mod built_ins;
mod catalog;
mod datatypes;
mod header;
mod imports;
mod load;
mod manchester;
mod names;
mod omission;
mod read;
mod statements;
mod thing;
mod translate;

pub(super) use imports::is_named_as_ontology;
