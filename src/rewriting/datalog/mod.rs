//! Rewrites a query into Datalog, for when it has no finite union. The proofs are in
//! `docs/internals/datalog-rewriting.md`.
//!
//! [`saturation`] adds [`clauses`] until no existential rule is needed: it unfolds each [`goal`], a
//! way in which a clause may match the nulls of one [`generator`], down to the [`supports`] of its
//! atoms where they are known, unless their [`shadows`] settle it. The clauses become [`definitions`], which get the query's [`constants`], and whose [`chains`] are made linear.
//! Start with [`program`].

mod chains;
mod clauses;
mod constants;
mod definitions;
mod generator;
mod goal;
mod program;
mod saturation;
mod shadows;
mod supports;

pub(super) use program::{Datalog, DatalogSearch};
