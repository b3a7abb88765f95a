//! Which nulls and names have given way to which terms. Every worker has all of it.

use std::cmp::Reverse;

use super::equation::{Connections, Equation, EquationKind};
use super::term_map::TermMap;
use crate::dataflow::terms::{TermBits, TermId};
use crate::dataflow::values::Values;
use crate::logic::{Equating, Rank};

#[derive(Clone, Copy, Default)]
struct MergeLink {
    to: TermId,
    /// The first round in which the term is stale.
    round: Rank,
}

/// A union-find that remembers when it united what. A constant leads its class. Of two nulls or
/// two names, that of the larger class leads, so each is a logarithmic number of links from its leader, and each
/// term of an atom is rewritten only so often.
#[derive(Default)]
pub(crate) struct Merges {
    /// The terms that have given way, in the order of the rounds.
    stale: Vec<TermId>,
    is_stale: TermBits,
    /// Those, and the terms that they have given way to.
    involved: TermBits,
    /// From each of them.
    links: TermMap<MergeLink>,
    /// How many nulls have given way to a null, or names to a name.
    followers: TermMap<u32>,
    /// The rounds that hold rewritten atoms, and no others. They ascend.
    rounds: Vec<Rank>,
    /// The equations behind each of those rounds, sorted, if they are logged.
    pub equations: Vec<(Rank, Equation)>,
    /// For each equality that has equated two constants, the least such pair.
    pub clashes: Vec<Equation>,
    /// Each [`EquationKind::Doubt`] so far.
    pub doubts: Vec<Equation>,
}

impl Merges {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.stale.is_empty()
    }

    #[inline]
    pub fn is_stale(&self, term: TermId) -> bool {
        self.is_stale.contains(term)
    }

    #[inline]
    pub fn is_stale_row(&self, row: &[TermId]) -> bool {
        row.iter().any(|&term| self.is_stale(term))
    }

    /// Whether it has given way, or another term to it.
    #[inline]
    pub fn involves(&self, term: TermId) -> bool {
        self.involved.contains(term)
    }

    pub fn leader(&self, term: TermId) -> TermId {
        self.leader_in(term, Rank::MAX)
    }

    /// What the atoms of a round have for the term.
    #[inline]
    pub fn leader_in(&self, mut term: TermId, round: Rank) -> TermId {
        while self.is_stale(term) && self.links.get(term).round <= round {
            term = self.links.get(term).to;
        }
        term
    }

    /// Each term that has given way, to what, and in which round. The rounds ascend.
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

    /// Those that have stopped the chase, or else for each equality the least doubt that still stands.
    pub fn final_clashes(&self) -> Vec<Equation> {
        if !self.clashes.is_empty() {
            return self.clashes.clone();
        }
        let of_leaders = |doubt: &Equation| Equation {
            sides: doubt.sides.map(|side| self.leader(side)),
            ..*doubt
        };
        let mut clashes = Vec::from_iter(self.doubts.iter().map(of_leaders));
        clashes.retain(|clash| clash.sides[0] != clash.sides[1]);
        clashes.sort_unstable();
        clashes.dedup_by_key(|clash| clash.equality);
        clashes
    }

    /// Applies equations of leaders, none a clash or a doubt, and returns the terms that give way.
    /// Their order plays no part. Nulls that are equated with each other make a group, and so do names.
    /// A group of nulls gives way to the least constant that one of them is equated with, and the next
    /// round finds the matches that now equate this one with the others.
    pub fn apply(&mut self, equations: &[Equation], round: Rank, values: &Values) -> Vec<TermId> {
        let mut groups = Connections::new(equations.len());
        let mut fixed = Vec::new();
        for equation in equations {
            match equation.kind(Equating::Individuals, values) {
                EquationKind::Fixing { null, constant } => fixed.push((groups.add(null), constant)),
                _ => _ = groups.connects(equation),
            }
        }

        let mut leaders = Vec::from_iter(groups.terms.iter().copied());
        for place in 0..leaders.len() {
            let term = groups.terms[place];
            let leader = &mut leaders[groups.group(place)];
            *leader =
                std::cmp::min_by_key(*leader, term, |&it| (Reverse(self.followers.get(it)), it));
        }
        for (place, constant) in fixed {
            let leader = &mut leaders[groups.group(place)];
            *leader = std::cmp::min_by_key(*leader, constant, |&it| (values.is_null(it), it));
        }

        let mut stale = Vec::with_capacity(leaders.len());
        for place in 0..leaders.len() {
            let (term, to) = (groups.terms[place], leaders[groups.group(place)]);
            if to == term {
                continue;
            }
            self.is_stale.insert(term);
            self.involved.insert(term);
            self.involved.insert(to);
            *self.links.get_mut(term) = MergeLink { to, round };
            if values.is_null(to) == values.is_null(term) {
                *self.followers.get_mut(to) += 1 + self.followers.get(term);
            }
            stale.push(term);
        }
        self.stale.extend(&stale);
        self.rounds.push(round);
        stale
    }
}
