//! Finds what the terms of each column of a result have in common, so that it can get a type.

use std::sync::Arc;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::dictionary::Dictionary;
use crate::dataflow::{Relation, TermId};
use crate::error::Error;
use crate::formats::terms::typed::Profile;
use crate::logic::{Predicate, Rank};
use crate::workers::Crew;

/// The terms of one worker that are no mere words. They have few profiles between them.
#[derive(Default, Serialize, Deserialize)]
struct OwnProfiles {
    distinct: IndexSet<Profile, hashbrown::DefaultHashBuilder>,
    /// Each with its place among those.
    terms: Vec<(TermId, u32)>,
}

/// The same for all workers.
struct TermProfiles {
    distinct: Vec<Profile>,
    /// By id. A word has 0, or lies beyond the end.
    places: Vec<u32>,
}

impl TermProfiles {
    fn of(parts: &[Arc<OwnProfiles>]) -> TermProfiles {
        let mut distinct = vec![Profile::WORD];
        let mut places = Vec::new();
        for part in parts {
            for &(term, place) in &part.terms {
                places.resize(places.len().max(term.number() + 1), 0);
                places[term.number()] = distinct.len() as u32 + place;
            }
            distinct.extend(&part.distinct);
        }
        TermProfiles { distinct, places }
    }

    #[inline]
    fn get(&self, term: TermId) -> Profile {
        if term.null_number().is_some() {
            return Profile::NAMED_NULL;
        }
        self.distinct[self.places.get(term.number()).map_or(0, |&it| it as usize)]
    }
}

/// For each of the predicates, those of its columns, over the atoms from this rank on.
pub(crate) fn profiles(
    crew: &mut Crew,
    dictionary: &Dictionary,
    relations: &[Relation],
    predicates: &[Predicate],
    first_rank: Rank,
) -> Result<Vec<Vec<Profile>>, Error> {
    let mut own = OwnProfiles::default();
    for (term, key) in dictionary.terms().filter(|(_, key)| !Profile::is_word(key)) {
        let profile = Profile::of(&String::from_utf8_lossy(key));
        own.terms
            .push((term, own.distinct.insert_full(profile).0 as u32));
    }
    let parts = crew.share(Arc::new(own))?;
    let terms = crew.common(|| TermProfiles::of(&parts));
    drop(parts);

    let of_predicate = |predicate: &Predicate| {
        let relation = &relations[predicate.index()];
        let mut columns = vec![Profile::default(); relation.arity()];
        for number in relation.rows_from(first_rank) {
            for (column, &term) in columns.iter_mut().zip(relation.row(number)) {
                column.add(terms.get(term));
            }
        }
        columns
    };
    let mut by_worker = crew.share(Vec::from_iter(predicates.iter().map(of_predicate)))?;
    let mut all = by_worker.swap_remove(0);
    for other in by_worker {
        for (column, more) in all.iter_mut().flatten().zip(other.into_iter().flatten()) {
            column.add(more);
        }
    }
    Ok(all)
}
