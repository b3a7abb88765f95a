//! The numbers that predicates have in the live loop.

use crate::formats::terms::Vocabulary;
use crate::logic::Predicate;

/// The loop has the predicates that were known at the start, then one for each query, then some that
/// it keeps to itself, and then those that commits have brought. The vocabulary has only the first
/// and the last of these.
#[derive(Clone, Copy)]
pub(super) struct LoopPredicates {
    first_query: u32,
    /// The last that the loop keeps to itself.
    truth: u32,
}

/// What a predicate stands for, of an atom that the loop reports.
pub(super) enum PredicateRole {
    /// This one of the vocabulary.
    Named(Predicate),
    /// The head of the query with this number.
    Query(usize),
}

impl LoopPredicates {
    /// `vocabulary` is that of the start.
    pub fn new(vocabulary: &Vocabulary, truth: Predicate) -> LoopPredicates {
        LoopPredicates {
            first_query: vocabulary.predicates().len() as u32,
            truth: truth.0,
        }
    }

    /// Of a predicate of the vocabulary.
    pub fn in_loop(self, named: Predicate) -> Predicate {
        if named.0 < self.first_query {
            named
        } else {
            Predicate(named.0 + self.unnamed())
        }
    }

    pub fn role(self, Predicate(number): Predicate) -> PredicateRole {
        if number < self.first_query {
            PredicateRole::Named(Predicate(number))
        } else if number < self.truth {
            PredicateRole::Query((number - self.first_query) as usize)
        } else {
            PredicateRole::Named(Predicate(number - self.unnamed()))
        }
    }

    /// Loading lists only the atoms from this predicate on, as every atom would be a change.
    pub fn first_query(self) -> Predicate {
        Predicate(self.first_query)
    }

    /// Whether a commit has brought the predicate. No rule has it, so its atoms skip the loop.
    pub fn is_late(self, predicate: Predicate) -> bool {
        predicate.0 > self.truth
    }

    /// How many predicates only the loop has.
    fn unnamed(self) -> u32 {
        self.truth + 1 - self.first_query
    }
}
