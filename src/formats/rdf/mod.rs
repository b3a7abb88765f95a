//! RDF, as the keys of the terms of its triples.
//!
//! [`turtle`] reads a text of any length, and gives each [`triple`] as it comes. So do [`rdfxml`],
//! [`trig`] and [`jsonld`], each as a [`stream`]. [`ntriples`] reads one line of N-Triples or N-Quads.
//! The graphs of a [`dataset`] are read as one.

pub(crate) mod base;
pub(crate) mod catalog;
mod dataset;
pub(crate) mod document;
mod entities;
pub(super) mod expansion;
pub(crate) mod jsonld;
pub(crate) mod ntriples;
mod prolog;
pub(crate) mod rdfxml;
pub(super) mod scopes;
pub(crate) mod stream;
mod stripes;
pub(crate) mod trig;
pub(crate) mod triple;
pub(crate) mod turtle;

pub(crate) mod xml;
