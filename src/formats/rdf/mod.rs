//! RDF, as the keys of the terms of its triples.

pub(super) mod ntriples;
