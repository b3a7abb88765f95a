//! RDF, as the keys of the terms of its triples.
//!
//! [`turtle`] and [`rdfxml`] read a text of any length, and give each [`triple`] as it comes.
//! [`ntriples`] is the strict reading of one line, for tables.

pub(super) mod base;
pub(super) mod document;
mod entities;
pub(super) mod expansion;
pub(super) mod ntriples;
mod prolog;
pub(super) mod rdfxml;
pub(super) mod scopes;
mod stripes;
pub(super) mod triple;
pub(super) mod turtle;
pub(crate) mod words;
pub(super) mod xml;
