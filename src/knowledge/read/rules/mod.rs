//! Adds the statements of a rule file to a knowledge base.
//!
//! [`files`] has the entry points. A [`reader`] goes through the [`statements`], resolves their [`atoms`],
//! and adds each as a [`clause`] or a [`directive`]. [`includes`] reads the rule files that a text names.
//! [`calls`] and [`false_constants`] note what may not mean what it seems to.

mod atoms;
mod calls;
mod census;
mod clause;
mod directive;
mod equalities;
mod false_constants;
mod files;
mod given_facts;
mod includes;
mod reader;
mod resource;
mod safety;
mod statements;
