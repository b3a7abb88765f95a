//! Adds the statements of a rule file to a knowledge base.
//!
//! A [`reader`] goes through the [`statements`], resolves their [`atoms`],
//! and adds each as a [`clause`] or a [`directive`]. [`includes`] reads the rule files that a text names.
//! [`calls`] and [`false_constants`] note what may not mean what it seems to.
//! [`given_facts`] come later, from the command line, and may use [`short_names`].

mod atoms;
mod calls;
mod census;
mod clause;
mod directive;
mod equalities;
mod false_constants;

mod given_facts;
mod includes;
mod reader;
mod resource;
mod safety;
mod short_names;
mod statements;

#[cfg(feature = "sparql")]
pub(super) use equalities::solve as solve_equalities;
pub(super) use includes::read_with_includes;
