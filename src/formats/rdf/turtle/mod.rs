//! Reads Turtle, and so N-Triples, a line at a time.
//!
//! The [`reader`] cuts lines into [`tokens`], and the [`statements`] that they form give triples.
//! Reading can start between any two statements, given the [`terms`]' declarations before them. No
//! key depends on where it starts, so workers can share a file. One that is named as N-Triples is
//! held to that [`strict`] grammar.
//!
//! Not `oxttl`: with it, ten million triples took 7.5 times as long to load as their CSV. Nor does
//! it tell where a statement ends. The tests compare the two.

mod reader;
mod statements;
mod strict;
mod terms;
mod tokens;

pub(crate) use reader::{Grammar, Turtle, ends_line, first_piece, pieces, read_all};
pub(crate) use terms::Declarations;
