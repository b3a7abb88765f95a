//! Adds [`files`] to a knowledge base: those of [`rules`], ontologies in [`owl`], and queries in [`sparql`].

mod files;
mod for_call;
#[cfg(feature = "owl")]
mod owl;
mod rules;
#[cfg(feature = "sparql")]
mod sparql;

pub(crate) use for_call::with_richer_axioms;
