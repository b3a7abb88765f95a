//! Reads [`ntriples`], [`turtle`] and any other syntax as a [`stream`]. It is reached only through [`source()`].

mod ntriples;
mod source;
mod stream;
mod triple_rows;
mod turtle;

pub(crate) use source::source;
