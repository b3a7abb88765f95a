//! Adds [`files`] to a knowledge base: those of [`rules`], and ontologies in [`owl`].

mod files;
#[cfg(feature = "owl")]
mod owl;
mod rules;
