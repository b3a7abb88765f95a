//! RDF, as the keys of the terms of its triples.
//!
//! [`turtle`] and [`rdfxml`] read a text of any length, and give each [`triple`] as it comes.
//! [`ntriples`] is the strict reading of one line, for tables.

pub(crate) mod base;
pub(crate) mod document;
mod entities;
pub(super) mod expansion;
pub(crate) mod ntriples;
mod prolog;
pub(crate) mod rdfxml;
pub(super) mod scopes;
mod stripes;
pub(crate) mod triple;
pub(crate) mod turtle;

pub(crate) mod xml;
