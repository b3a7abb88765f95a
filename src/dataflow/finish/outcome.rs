//! What a chase leaves on each worker, once all have agreed on its complete ranks.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::history::History;
use super::log::TriggerLog;
use super::synonyms::Synonyms;
use crate::dataflow::relation::Relation;
use crate::dataflow::storage::Equation;
use crate::error::Error;
use crate::limits::StopReason;
use crate::logic::Rank;
use crate::workers::Crew;

/// One worker's part of the complete ranks.
#[derive(Default)]
pub(crate) struct Outcome {
    /// By predicate.
    pub relations: Vec<Relation>,
    /// The atoms of each rank, on all workers together. A process has one copy, as there may be millions.
    pub ranks: Arc<Vec<u64>>,
    pub stopped: Option<StopReason>,
    /// If a limit has stopped it. The ranks may end earlier, where they have no atoms.
    pub cut: Option<Cut>,
    /// Empty unless it was asked for.
    pub log: TriggerLog,
    /// Likewise, and only if terms were merged. The log then has rounds for ranks.
    pub history: Option<History>,
    /// All workers have the same.
    pub synonyms: Synonyms,
    /// For each equality that has equated two constants, one such pair. All workers have the same.
    pub clashes: Vec<Equation>,
    /// The most nulls that have been taken from any shard.
    pub nulls_used: usize,
}

/// The first rank that is not reported, and why.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Cut {
    pub rank: Rank,
    pub reason: StopReason,
}

impl Cut {
    /// `spoiled` is the first rank for which work was dropped.
    pub fn new(spoiled: Option<Rank>, reason: Option<StopReason>) -> Option<Cut> {
        Some(Cut {
            rank: spoiled?,
            reason: reason?,
        })
    }
}

/// What a worker tells the others at the end.
#[derive(Clone, Serialize, Deserialize)]
struct WorkerReport {
    /// Ranks and their rows. Only the first worker gets them, and only from the others.
    counts: Vec<(Rank, u32)>,
    cut: Option<Cut>,
    clashes: Vec<Equation>,
    nulls_used: usize,
}

impl Outcome {
    /// Without atoms, and not settled yet.
    pub fn empty(arities: &[usize]) -> Outcome {
        Outcome {
            relations: arities.iter().copied().map(Relation::new).collect(),
            ..Outcome::default()
        }
    }

    /// Loading was stopped, so not even rank 0 is complete.
    pub fn without_ranks(predicates: usize, stopped: Option<StopReason>) -> Outcome {
        Outcome {
            relations: vec![Relation::default(); predicates],
            stopped,
            ..Outcome::default()
        }
    }

    /// Agrees with the other workers on the counts. The ranks end before the first that any worker
    /// has cut, or that passes the limit on facts.
    pub fn settle(
        mut self,
        crew: &mut Crew,
        cut: Option<Cut>,
        max_facts: Option<u64>,
    ) -> Result<Outcome, Error> {
        let report = WorkerReport {
            counts: Vec::new(),
            cut,
            clashes: std::mem::take(&mut self.clashes),
            nulls_used: self.nulls_used,
        };
        let mut outgoing = vec![report; crew.peers()];
        if crew.index() > 0 {
            outgoing[0].counts = counts(&self.relations).collect();
        }
        let mut reports = crew.exchange(outgoing)?;

        let (ranks, cut) =
            crew.alone(|| complete_ranks(&self.relations, &mut reports, max_facts))?;
        self.ranks = ranks;
        if let Some(cut) = cut {
            self.stopped = Some(cut.reason);
            self.cut = Some(cut);
        }
        for relation in &mut self.relations {
            relation.truncate(self.ranks.len());
        }
        for report in &reports {
            self.nulls_used = self.nulls_used.max(report.nulls_used);
        }
        // At a limit, some may be missing, or their atoms.
        if self.cut.is_none() {
            self.clashes = reports.swap_remove(0).clashes;
        }
        if !self.clashes.is_empty() {
            self.stopped = Some(StopReason::Violation);
        }
        Ok(self)
    }
}

fn counts(relations: &[Relation]) -> impl Iterator<Item = (Rank, u32)> {
    let layers = relations.iter().flat_map(Relation::ranks);
    layers.map(|(rank, rows)| (rank, rows.len() as u32))
}

/// The atoms of each, and where they end if that is at a limit.
fn complete_ranks(
    own: &[Relation],
    reports: &mut [WorkerReport],
    max_facts: Option<u64>,
) -> (Arc<Vec<u64>>, Option<Cut>) {
    let mut totals = vec![0];
    let others = reports
        .iter_mut()
        .flat_map(|report| std::mem::take(&mut report.counts));
    for (rank, count) in others.chain(counts(own)) {
        totals.resize(totals.len().max(rank as usize + 1), 0);
        totals[rank as usize] += u64::from(count);
    }
    let cuts = reports.iter().filter_map(|report| report.cut);
    let mut cut = cuts.min_by_key(|cut| cut.rank);
    totals.truncate(cut.map_or(usize::MAX, |cut| cut.rank as usize));
    let beyond = max_facts.and_then(|most| first_beyond(&totals, most));
    cut = Cut::new(beyond, Some(StopReason::MaxFacts)).or(cut);
    totals.truncate(cut.map_or(usize::MAX, |cut| cut.rank as usize));
    (Arc::new(totals), cut)
}

/// The first rank with which there are more than `most` atoms. Rank 0 is kept whatever its size.
fn first_beyond(ranks: &[u64], most: u64) -> Option<Rank> {
    let mut total = 0;
    for (rank, count) in (0..).zip(ranks) {
        total += count;
        if rank > 0 && total > most {
            return Some(rank);
        }
    }
    None
}
