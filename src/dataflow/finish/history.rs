//! How the terms and atoms of a chase with merges came to be what they are.

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::dataflow::relation::Relation;
use crate::dataflow::storage::{Merges, TermMap};
use crate::dataflow::terms::TermId;
use crate::dataflow::values::Values;
use crate::logic::Rank;

pub(crate) struct History {
    /// One worker's rows by predicate, stale ones too, with their rounds for ranks.
    pub relations: Vec<Relation>,
    /// Merges after this round do not count, as a limit has cut them short.
    pub last_round: Rank,
    pub merges: Merges,
    /// For a null that leads, each round from which on its class has an older one.
    elders: HashMap<TermId, SmallVec<[(Rank, TermId); 1]>>,
}

impl History {
    /// `births` has the first round of each null that is involved in a merge.
    pub(super) fn new(
        relations: Vec<Relation>,
        last_round: Rank,
        merges: Merges,
        births: &TermMap<Option<Rank>>,
        values: &Values,
    ) -> History {
        let mut elders = HashMap::<TermId, SmallVec<[(Rank, TermId); 1]>>::new();
        let age = |null: TermId| (births.get(null), null);
        for (null, leader, round) in merges.links() {
            let oldest = |term: TermId| {
                let known = elders.get(&term).and_then(|elders| elders.last());
                known.map_or(term, |&(_, elder)| elder)
            };
            let elder = oldest(null);
            if values.is_null(leader) && age(elder) < age(oldest(leader)) {
                elders.entry(leader).or_default().push((round, elder));
            }
        }
        History {
            relations,
            last_round,
            merges,
            elders,
        }
    }

    /// What a term has become by a round: the constant of its class, or else the oldest null.
    pub fn name_in(&self, term: TermId, round: Rank) -> TermId {
        let leader = self.merges.leader_in(term, round);
        let elders = self.elders.get(&leader).map_or(&[][..], |elders| elders);
        let known = elders.partition_point(|&(from, _)| from <= round);
        elders[..known].last().map_or(leader, |&(_, elder)| elder)
    }

    #[inline]
    pub fn name(&self, term: TermId) -> TermId {
        match self.merges.involves(term) {
            true => self.name_in(term, self.last_round),
            false => term,
        }
    }

    pub(super) fn changes(&self, relation: &Relation) -> bool {
        let mut terms = relation.rows().flatten();
        terms.any(|&term| self.name(term) != term)
    }
}
