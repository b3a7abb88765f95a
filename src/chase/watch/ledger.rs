//! Sums up what the commits of a watch have done.

use std::borrow::Cow;
use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::findings::{AnswerListing, ChangedRows, LiveFindings};
use super::numbering::{LoopPredicates, PredicateRole};
use super::overlaps::Keys;
use super::update::{Change, Update};
use crate::chase::report::Chase;
use crate::data::LiveTerms;
use crate::dataflow::{Edit, Effect, Row, Shift};
use crate::formats::terms::Fact;
use crate::knowledge::KnowledgeBase;
use crate::limits::{Budget, Halt, StopReason};
use crate::logic::{Rank, Variant};

/// The state of the chase without its atoms. It starts empty, and records every commit.
pub(super) struct Ledger {
    variant: Variant,
    numbering: LoopPredicates,
    /// The loop also finds the atoms of the next rank. They only show that the chase goes on.
    max_rank: Rank,
    /// The atoms of each rank that has any.
    counts: BTreeMap<Rank, u64>,
    /// Those of them that are of the helpers of queries.
    helper_counts: BTreeMap<Rank, u64>,
    findings: LiveFindings,
}

/// What one commit has changed.
#[derive(Default)]
pub(super) struct Changes {
    atoms: Vec<Change>,
    rows: ChangedRows,
}

/// The ranks of one atom around a commit.
#[derive(Default)]
struct Move {
    before: Option<Rank>,
    after: Option<Rank>,
}

impl Ledger {
    pub fn new(
        variant: Variant,
        numbering: LoopPredicates,
        kb: &KnowledgeBase,
        max_rank: Rank,
    ) -> Ledger {
        Ledger {
            variant,
            numbering,
            max_rank,
            counts: BTreeMap::new(),
            helper_counts: BTreeMap::new(),
            findings: LiveFindings::new(kb),
        }
    }

    /// Takes the effect at each worker. Loading has no `changes`. Answers and changes are held as
    /// text, which counts against the limits.
    pub fn record(
        &mut self,
        effects: Vec<Effect>,
        kb: &KnowledgeBase,
        terms: &mut LiveTerms,
        mut changes: Option<&mut Changes>,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let mut moves = HashMap::<Row, Move>::new();
        for (worker, effect) in effects.into_iter().enumerate() {
            terms.add_nulls(worker, effect.origins);
            for (rank, growth) in effect.growth {
                grow(&mut self.counts, rank, growth);
            }
            for (rank, growth) in effect.helper_growth {
                grow(&mut self.helper_counts, rank, growth);
            }
            for shift in effect.shifts {
                budget.spend(1)?;
                self.add_shift(shift, &mut moves);
            }
        }
        for (row, Move { before, after }) in moves {
            let keys: Keys = terms.keys(&row).map(Cow::into_owned).collect();
            budget.spend(keys.iter().map(String::len).sum())?;
            match (self.numbering.role(row.predicate()), &mut changes) {
                // An answer that has only moved to another rank stays as it is.
                (PredicateRole::Query(_), _) if before.is_some() == after.is_some() => {}
                (PredicateRole::Query(query), changes) => {
                    let edit = after.map_or(Edit::Remove, |_| Edit::Insert);
                    let changed = changes.as_mut().map(|changes| &mut changes.rows);
                    self.findings.edit(kb, query, keys, edit, changed, budget)?;
                }
                (PredicateRole::Named(predicate), Some(changes)) => changes.atoms.push(Change {
                    atom: Fact::from_keys(kb.vocabulary.name(predicate), keys),
                    before,
                    after,
                }),
                (PredicateRole::Named(_), None) => {}
            }
        }
        Ok(())
    }

    fn add_shift(&mut self, Shift { atom, rank, edit }: Shift, moves: &mut HashMap<Row, Move>) {
        if let PredicateRole::Named(_) = self.numbering.role(atom.predicate()) {
            grow(
                &mut self.counts,
                rank,
                if edit == Edit::Insert { 1 } else { -1 },
            );
            if rank > self.max_rank {
                return;
            }
        }
        let ranks = moves.entry(atom).or_default();
        match edit {
            Edit::Remove => ranks.before = Some(rank),
            Edit::Insert => ranks.after = Some(rank),
        }
    }

    /// What a fresh chase would report, without its warnings, and these changes.
    pub fn report(&self, kb: &KnowledgeBase, changes: Changes, listing: AnswerListing) -> Update {
        let goes_on = self.counts.contains_key(&(self.max_rank + 1));
        let stopped = goes_on.then_some(StopReason::MaxRank);
        let mut update = Update {
            chase: Chase::new(self.variant, self.ranks(), stopped),
            changes: changes.atoms,
            answer_changes: Vec::new(),
            violation_changes: Vec::new(),
        };
        let helpers = self.helper_counts.iter();
        update
            .chase
            .leave_out(helpers.map(|(&rank, &count)| (rank, count)));
        update.changes.sort_unstable_by(|a, b| a.atom.cmp(&b.atom));
        self.findings.report(kb, listing, &mut update.chase);
        self.findings.report_changes(kb, changes.rows, &mut update);
        update
    }

    /// The number of atoms of each rank, up to the depth.
    fn ranks(&self) -> Vec<u64> {
        let mut ranks = vec![0];
        for (&rank, &count) in self.counts.range(..=self.max_rank) {
            ranks.resize(rank as usize, 0);
            ranks.push(count);
        }
        ranks
    }
}

fn grow(counts: &mut BTreeMap<Rank, u64>, rank: Rank, growth: i64) {
    let count = counts.entry(rank).or_default();
    *count = count.saturating_add_signed(growth);
    if *count == 0 {
        counts.remove(&rank);
    }
}
