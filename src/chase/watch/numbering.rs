//! The numbers that predicates have in the live loop.

use crate::dataflow::Listing;
use crate::formats::terms::Vocabulary;
use crate::logic::Predicate;

/// The loop has the predicates that were known at the start, then one for each query, then `truth`
/// for empty bodies, and then those that commits have brought. The vocabulary has only the first
/// and the last of these.
#[derive(Clone, Copy)]
pub(super) struct LoopPredicates {
    first_query: u32,
    truth: u32,
}

/// What a predicate of the loop stands for.
pub(super) enum PredicateRole {
    /// This one of the vocabulary.
    Named(Predicate),
    /// The head of the query with this number.
    Query(usize),
    Truth,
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
        } else if number == self.truth {
            PredicateRole::Truth
        } else {
            PredicateRole::Named(Predicate(number - self.unnamed()))
        }
    }

    /// The first commit lists only answers, as every atom would be a change.
    pub fn only_answers(self) -> Listing {
        let first = Predicate(self.first_query);
        Listing { first }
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
