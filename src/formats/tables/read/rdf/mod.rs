//! Reads [`ntriples`], [`turtle`] and [`rdfxml`]. It is reached only through [`source()`].

mod ntriples;
mod rdfxml;
mod source;
mod triple_rows;
mod turtle;

pub(in crate::formats::tables) use source::source;
