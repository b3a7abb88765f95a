//! Reads [`ntriples`], [`turtle`] and [`rdfxml`]. It is reached only through [`source()`].

mod ntriples;
mod rdfxml;
mod source;
mod triple_rows;
mod turtle;

pub(crate) use source::source;
