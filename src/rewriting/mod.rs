//! Rewrites a query into a union of conjunctive queries that needs no chase. The proofs are in
//! `docs/internals/rewriting.md`.
//!
//! Start with `run.rs`. For each query a [`task`] runs the [`rewriter`] twice: first modulo the
//! hierarchy, which gives the *compact* union that becomes SQL, and then with the hierarchy's own
//! rules, which *unfolds* that into the minimal union. A rewriter takes [`steps`] by [`pieces`], and
//! keeps a [`cover`] of what it finds, by [`subsumption`]. A query that takes long is also [`split`],
//! and unfolded [`forward`] if only some predicates have [`tables`].
//! One that recursion keeps growing is rewritten into [`datalog`], which [`to_datalog`] spells.
//! So is one that depends on [`conditions`].
//! If it is stopped, [`finiteness`] tells whether it would have ended. The [`answer`] has the union in
//! DLGP, or what [`to_sql`] makes of it. [`minimal`] gives the union alone.

mod answer;
mod conditions;
mod cover;
mod datalog;
mod finiteness;
mod forward;
mod minimal;
mod pieces;
mod report;
mod request;
mod rewriter;
mod run;
mod sources;
mod split;
mod steps;
mod subsumption;
mod tables;
mod task;
mod to_datalog;
#[cfg(feature = "sql")]
mod to_sql;

pub(crate) use minimal::minimal_union;
pub use report::{Rewriting, Rewritings};
pub use request::RewriteRequest;
pub(crate) use run::rewrite_with;
