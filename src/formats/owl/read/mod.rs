//! From any syntax to one ontology.
//!
//! The [`functional`] syntax and [`owlxml`] have the same words, so both give a [`tree`], whose
//! [`structure`] is that of the axioms. The syntaxes of RDF give a [`graph`]. Its [`declarations`]
//! are found first, and then the [`mapping`] finds its axioms and their [`expressions`].

mod as_triples;
mod declarations;
mod expressions;
mod functional;
mod graph;
mod mapping;
mod notes;
mod ontology;
mod owlxml;
mod structure;
mod swrla;
mod tree;

pub(crate) use ontology::Ontology;
