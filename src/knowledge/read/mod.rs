//! Adds [`files`] to a knowledge base: those of [`rules`], and ontologies in [`owl`].

mod files;
mod owl;
mod rules;
