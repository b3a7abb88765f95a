//! Which nulls have given way to which terms. Every worker has all of it.

use std::cmp::Reverse;

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use serde::{Deserialize, Serialize};

use super::term_map::TermMap;
use crate::dataflow::terms::TermId;
use crate::dataflow::values::Values;
use crate::logic::Rank;

/// Two different terms that are the images of the sides of an equality, under one match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Equation {
    /// Its place among the equalities of the rules.
    pub equality: u32,
    pub sides: [TermId; 2],
}

#[derive(Clone, Copy, Default)]
struct MergeLink {
    to: TermId,
    /// The first round in which the null is stale.
    round: Rank,
}

/// A union-find that remembers when it united what. A constant leads its class. Of nulls, that of
/// the larger class leads, so each null is a logarithmic number of links from its leader, and each
/// term of an atom is rewritten only so often.
#[derive(Default)]
pub(crate) struct Merges {
    /// The nulls that have given way, in the order of the rounds.
    stale: Vec<TermId>,
    is_stale: TermMap<bool>,
    /// From each of them.
    links: TermMap<MergeLink>,
    /// How many nulls have given way to a null.
    followers: TermMap<u32>,
    /// The rounds that hold rewritten atoms, and no others. They ascend.
    rounds: Vec<Rank>,
    /// The equations behind each of those rounds, sorted, if they are logged.
    pub equations: Vec<(Rank, Equation)>,
    /// For each equality that has equated two constants, the least such pair.
    pub clashes: Vec<Equation>,
}

impl Merges {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.stale.is_empty()
    }

    #[inline]
    pub fn is_stale(&self, term: TermId) -> bool {
        self.is_stale.get(term)
    }

    #[inline]
    pub fn is_stale_row(&self, row: &[TermId]) -> bool {
        row.iter().any(|&term| self.is_stale(term))
    }

    /// Whether it has given way, or another null to it.
    pub fn involves(&self, null: TermId) -> bool {
        self.is_stale(null) || self.followers.get(null) > 0
    }

    pub fn leader(&self, term: TermId) -> TermId {
        self.leader_in(term, Rank::MAX)
    }

    /// What the atoms of a round have for the term.
    pub fn leader_in(&self, mut term: TermId, round: Rank) -> TermId {
        while self.is_stale(term) && self.links.get(term).round <= round {
            term = self.links.get(term).to;
        }
        term
    }

    /// Each null that has given way, to what, and in which round. The rounds ascend.
    pub fn links(&self) -> impl Iterator<Item = (TermId, TermId, Rank)> {
        self.stale.iter().map(|&null| {
            let MergeLink { to, round } = self.links.get(null);
            (null, to, round)
        })
    }

    pub fn rounds(&self) -> &[Rank] {
        &self.rounds
    }

    pub fn is_round_of_merges(&self, round: Rank) -> bool {
        self.rounds.binary_search(&round).is_ok()
    }

    /// A round of merges counts to the rank before it.
    pub fn rank_of_round(&self, round: Rank) -> Rank {
        round - self.rounds.partition_point(|&other| other <= round) as Rank
    }

    /// Applies equations of leaders, none of two constants, and returns the nulls that give way.
    /// Their order plays no part. Nulls that are equated with each other make a group. It gives way
    /// to the least constant that one of them is equated with, and the next round finds the
    /// matches that now equate this one with the others.
    pub fn apply(&mut self, equations: &[Equation], round: Rank, values: &Values) -> Vec<TermId> {
        let mut nulls = IndexSet::<TermId, DefaultHashBuilder>::default();
        let mut groups = UnionFind::<usize>::new(2 * equations.len());
        let mut fixed = Vec::new();
        for equation in equations {
            let [mut null, mut other] = equation.sides;
            if !values.is_null(null) {
                std::mem::swap(&mut null, &mut other);
            }
            let (place, _) = nulls.insert_full(null);
            if values.is_null(other) {
                groups.union(place, nulls.insert_full(other).0);
            } else {
                fixed.push((place, other));
            }
        }

        let precedence = |term: TermId| {
            let followers = self.followers.get(term);
            (values.is_null(term), Reverse(followers), term)
        };
        let mut leaders: Vec<TermId> = nulls.iter().copied().collect();
        for (place, term) in nulls.iter().copied().enumerate().chain(fixed) {
            let leader = &mut leaders[groups.find_mut(place)];
            *leader = std::cmp::min_by_key(*leader, term, |&term| precedence(term));
        }

        let mut stale = Vec::with_capacity(nulls.len());
        for (place, &null) in nulls.iter().enumerate() {
            let to = leaders[groups.find_mut(place)];
            if to == null {
                continue;
            }
            *self.is_stale.get_mut(null) = true;
            *self.links.get_mut(null) = MergeLink { to, round };
            if values.is_null(to) {
                *self.followers.get_mut(to) += 1 + self.followers.get(null);
            }
            stale.push(null);
        }
        self.stale.extend(&stale);
        self.rounds.push(round);
        stale
    }
}
