//! Sums up what the commits of a watch have done.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use super::numbering::{LoopPredicates, PredicateRole};
use super::update::Change;
use crate::chase::findings::QueryFindings;
use crate::chase::report::Chase;
use crate::data::LiveTerms;
use crate::dataflow::{Edit, Effect, Shift, TaggedRow};
use crate::formats::terms::{Fact, Vocabulary};
use crate::knowledge::KnowledgeBase;
use crate::limits::{Budget, Halt, StopReason};
use crate::logic::{Rank, Variant};

/// The state of the chase without its atoms. It starts empty, and records every commit.
pub(super) struct Ledger {
    numbering: LoopPredicates,
    /// The loop also finds the atoms of the next rank. They only show that the chase goes on.
    max_rank: Rank,
    /// The atoms of each rank that has any.
    counts: BTreeMap<Rank, u64>,
    /// By query, the keys of its rows.
    matches: Vec<BTreeSet<Vec<String>>>,
}

/// The ranks of one atom around a commit.
#[derive(Default)]
struct Move {
    before: Option<Rank>,
    after: Option<Rank>,
}

impl Ledger {
    pub fn new(numbering: LoopPredicates, queries: usize, max_rank: Rank) -> Ledger {
        Ledger {
            numbering,
            max_rank,
            counts: BTreeMap::new(),
            matches: vec![BTreeSet::new(); queries],
        }
    }

    /// Answers and changes are held as text, which counts against the limits.
    pub fn record(
        &mut self,
        mut effect: Effect,
        vocabulary: &Vocabulary,
        terms: &LiveTerms,
        budget: &mut Budget,
    ) -> Result<Vec<Change>, Halt> {
        // What goes, goes first: an answer that moves to another rank must stay.
        let mut shifts = std::mem::take(&mut effect.shifts);
        shifts.sort_by_key(|shift| shift.edit);
        let mut moves = HashMap::<TaggedRow, Move>::new();
        for Shift { atom, rank, edit } in shifts {
            match self.numbering.role(atom.predicate()) {
                PredicateRole::Named(_) => {
                    effect.count(rank, edit);
                    if rank <= self.max_rank {
                        let ranks = moves.entry(atom).or_default();
                        match edit {
                            Edit::Remove => ranks.before = Some(rank),
                            Edit::Insert => ranks.after = Some(rank),
                        }
                    }
                }
                PredicateRole::Query(query) => {
                    let keys = atom.terms().iter().map(|&id| terms.key(id).into_owned());
                    let keys: Vec<String> = keys.collect();
                    budget.spend(bytes(&keys))?;
                    match edit {
                        Edit::Remove => self.matches[query].remove(&keys),
                        Edit::Insert => self.matches[query].insert(keys),
                    };
                }
                PredicateRole::Truth => {}
            }
        }
        for (rank, growth) in effect.growth {
            let count = self.counts.entry(rank).or_default();
            *count = count.saturating_add_signed(growth);
            if *count == 0 {
                self.counts.remove(&rank);
            }
        }
        self.spell(moves, vocabulary, terms, budget)
    }

    /// Sorted by atom.
    fn spell(
        &self,
        moves: HashMap<TaggedRow, Move>,
        vocabulary: &Vocabulary,
        terms: &LiveTerms,
        budget: &mut Budget,
    ) -> Result<Vec<Change>, Halt> {
        let mut changes = Vec::with_capacity(moves.len());
        for (row, Move { before, after }) in moves {
            if let PredicateRole::Named(predicate) = self.numbering.role(row.predicate()) {
                let keys = row.terms().iter().map(|&id| terms.key(id));
                let atom = Fact::from_keys(vocabulary.name(predicate), keys);
                budget.spend(bytes(atom.terms()))?;
                changes.push(Change {
                    atom,
                    before,
                    after,
                });
            }
        }
        changes.sort_unstable_by(|a, b| a.atom.cmp(&b.atom));
        Ok(changes)
    }

    /// What a fresh chase would report, without its warnings.
    pub fn report(&self, kb: &KnowledgeBase, variant: Variant) -> Chase {
        let goes_on = self.counts.contains_key(&(self.max_rank + 1));
        let stopped = goes_on.then_some(StopReason::MaxRank);
        let mut chase = Chase::new(variant, self.ranks(), stopped);

        let mut findings = QueryFindings::new(kb, &kb.vocabulary);
        for (query, rows) in self.matches.iter().enumerate() {
            for row in rows {
                let keys: Vec<&str> = row.iter().map(String::as_str).collect();
                findings.add(query, &keys);
            }
        }
        let sizes: Vec<u64> = self.matches.iter().map(|rows| rows.len() as u64).collect();
        findings.report(&sizes, &mut chase);
        chase
    }

    /// The number of atoms of each rank, up to the depth.
    fn ranks(&self) -> Vec<u64> {
        let deepest = self.counts.range(..=self.max_rank).next_back();
        let depth = deepest.map_or(0, |(&rank, _)| rank);
        let count = |rank| self.counts.get(&rank).copied().unwrap_or(0);
        (0..=depth).map(count).collect()
    }
}

fn bytes(texts: &[String]) -> usize {
    texts.iter().map(String::len).sum()
}
