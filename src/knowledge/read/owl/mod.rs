//! Adds an ontology to a knowledge base.
//!
//! [`load`] follows its [`imports`], has each axiom translated, and adds the [`statements`]. What
//! `owl:Thing` and the datatypes mean depends on all files, so [`built_ins`] catches up after each.

mod built_ins;
mod datatypes;
mod imports;
mod load;
mod manchester;
mod names;
mod statements;
mod thing;
