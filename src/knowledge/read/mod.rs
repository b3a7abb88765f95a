//! Adds files of [`rules`] and ontologies in [`owl`] to a knowledge base.

mod owl;
mod rules;
