//! Adds [`files`] to a knowledge base: those of [`rules`], ontologies in [`owl`], and queries in [`sparql`].

mod files;
#[cfg(feature = "owl")]
mod owl;
mod rules;
#[cfg(feature = "sparql")]
mod sparql;
