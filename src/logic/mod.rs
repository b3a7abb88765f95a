//! Terms, atoms, rules, queries, unification and homomorphisms.
//!
//! There are two searches for homomorphisms. [`matching`] lists all matches of a rule's few atoms.
//! [`homomorphism`] asks whether one exists for thousands of atoms, whose nulls move.

mod cq;
mod earliest;
mod extensions;
mod factbase;
mod guards;
mod hierarchy;
mod homomorphism;
mod inputs;
mod mapping;
mod matching;
mod null_places;
mod rank;
mod rule;
mod rule_set;
mod strata;
mod term;
mod tree_search;
mod unifier;
mod variant;

pub(crate) use cq::{Cq, Definition, Part, connected_groups};
pub(crate) use earliest::{EarliestRanks, reachable_rules};
pub(crate) use extensions::{
    Comparator, Comparison, Condition, Equality, Equating, Extensions, Negation,
};
pub(crate) use factbase::{AtomId, Factbase};
pub(crate) use guards::{AwakeRules, Guards};
pub(crate) use hierarchy::{Hierarchy, Relative, link};
pub(crate) use homomorphism::{core_of, fold, maps_into, maps_into_with};
pub(crate) use inputs::Inputs;
pub(crate) use matching::{Flow, PatternSearch, extend};
pub(crate) use null_places::{NullPlaces, PlacesByVariable};
pub use rank::Rank;
pub(crate) use rank::{UNLIMITED, greatest_of};
pub(crate) use rule::Rule;
pub(crate) use rule_set::{Occurrence, Position, RuleId, RuleSet, positions_of};
pub(crate) use strata::{Stratifier, Unstratified};
#[cfg(test)]
pub(crate) use term::numbered_atom;
pub(crate) use term::{Atom, Predicate, Term, Terms};
pub(crate) use unifier::{Checkpoint, Unifier};
pub(crate) use variant::Applicability;
pub use variant::Variant;
