//! Terms, atoms, rules, unification and homomorphisms.

mod factbase;
mod homomorphism;
mod matching;
mod rule;
mod term;
mod unifier;
mod variant;

pub(crate) use factbase::{AtomId, Factbase};
pub(crate) use homomorphism::{core_of, maps_into};
pub(crate) use matching::{Flow, Pattern, extend};
pub(crate) use rule::{Rule, RuleId, RuleSet};
pub(crate) use term::{Atom, Predicate, Term, Terms};
pub(crate) use unifier::{Checkpoint, Unifier};
pub(crate) use variant::Applicability;
pub use variant::Variant;

/// Input atoms have rank 0. Any other has one more than the greatest rank in the support of the
/// trigger that produced it.
pub type Rank = u32;
