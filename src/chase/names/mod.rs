//! Names that stand for one individual, as in OWL.
//!
//! The loop merges them as it does nulls, so the result has each atom once. [`rules`] lets the names
//! in rules follow those merges. Afterwards [`different`] finds the names that should have stayed
//! apart, and [`copies`] puts each answer, and each atom that is written, under all its names.
//! [`warnings`] names the tests that a merge may have put in doubt.

pub(super) mod copies;
pub(super) mod different;
pub(super) mod rules;
pub(super) mod warnings;
