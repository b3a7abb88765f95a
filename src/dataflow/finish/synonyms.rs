//! What merges have made of the terms of the input.

use std::num::NonZeroU32;

use super::history::History;
use crate::dataflow::storage::TermMap;
use crate::dataflow::terms::TermId;
use crate::dataflow::values::Values;
use crate::logic::Rank;

#[derive(Default)]
pub(crate) struct Synonyms {
    /// For each term that has given way.
    kept: TermMap<Option<TermId>>,
    /// For the kept name of each individual, its place from 1.
    places: TermMap<Option<NonZeroU32>>,
    /// Those with several names, by rank.
    pub individuals: Vec<MergedIndividual>,
    /// After which the last two names were merged.
    pub last_rank: Rank,
}

pub(crate) struct MergedIndividual {
    /// The atoms of the result have the first.
    pub names: Vec<TermId>,
    /// After which the first two of them were merged.
    pub rank: Rank,
}

impl Synonyms {
    pub(super) fn new(history: &History, values: &Values) -> Synonyms {
        let mut synonyms = Synonyms::default();
        for (term, _, round) in history.merges.links() {
            if round > history.last_round || term.null_number().is_some() {
                continue;
            }
            let kept = history.name(term);
            *synonyms.kept.get_mut(term) = Some(kept);
            if !values.is_name(term) {
                continue;
            }
            synonyms.last_rank = history.merges.rank_of_round(round);
            let individuals = &mut synonyms.individuals;
            let place = synonyms.places.get_mut(kept);
            if place.is_none() {
                individuals.push(MergedIndividual {
                    names: vec![kept],
                    rank: synonyms.last_rank,
                });
                *place = NonZeroU32::new(individuals.len() as u32);
            }
            if let Some(place) = place {
                individuals[place.get() as usize - 1].names.push(term);
            }
        }
        synonyms
    }

    /// What the result has for a term of the input.
    #[inline]
    pub fn kept(&self, term: TermId) -> TermId {
        self.kept.get(term).unwrap_or(term)
    }

    /// All that a term of the result stands for, itself first.
    #[inline]
    pub fn of<'s>(&'s self, term: &'s TermId) -> &'s [TermId] {
        match self.places.get(*term) {
            Some(place) => &self.individuals[place.get() as usize - 1].names,
            None => std::slice::from_ref(term),
        }
    }
}
