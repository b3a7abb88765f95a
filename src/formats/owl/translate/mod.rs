//! From an axiom to the rules, constraints and facts that follow from it.
//!
//! An axiom is a [`formula`] about one or two terms, and so are its [`classes`]. Multiplying it out
//! gives [`clause`]s. Those with at most one conclusion are kept, and of any other only the reason
//! is. So all that is kept follows from the axiom, and is equivalent to it if nothing is omitted.

mod axioms;
mod built_ins;
mod classes;
mod clause;
mod formula;
mod language;

pub(crate) use axioms::{Target, translate};
pub(crate) use clause::{Argument, HornAtom, HornClause};
pub(crate) use language::Language;
