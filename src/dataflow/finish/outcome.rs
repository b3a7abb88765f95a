//! What a chase leaves on each worker, once all have agreed on its complete ranks.

use serde::{Deserialize, Serialize};

use super::history::History;
use super::log::TriggerLog;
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
    /// The atoms of each rank, on all workers together.
    pub ranks: Vec<u64>,
    pub stopped: Option<StopReason>,
    /// If a limit has stopped it. The ranks may end earlier, where they have no atoms.
    pub cut: Option<Cut>,
    /// Empty unless it was asked for.
    pub log: TriggerLog,
    /// Likewise, and only if terms were merged. The log then has rounds for ranks.
    pub history: Option<History>,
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
    counts: Vec<u64>,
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
        let mut counts = vec![0];
        for relation in &self.relations {
            relation.count_into(&mut counts);
        }
        let mut reports = crew.share(WorkerReport {
            counts,
            cut,
            clashes: std::mem::take(&mut self.clashes),
            nulls_used: self.nulls_used,
        })?;

        self.ranks = total_counts(&reports);
        let cuts = reports.iter().filter_map(|report| report.cut);
        if let Some(cut) = cuts.min_by_key(|cut| cut.rank) {
            self.end_at(cut);
        }
        let beyond = max_facts.and_then(|most| first_beyond(&self.ranks, most));
        if let Some(cut) = Cut::new(beyond, Some(StopReason::MaxFacts)) {
            self.end_at(cut);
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

    fn end_at(&mut self, cut: Cut) {
        self.ranks.truncate(cut.rank as usize);
        self.stopped = Some(cut.reason);
        self.cut = Some(cut);
    }
}

fn total_counts(reports: &[WorkerReport]) -> Vec<u64> {
    let mut totals = Vec::new();
    for report in reports {
        totals.resize(totals.len().max(report.counts.len()), 0);
        for (total, count) in totals.iter_mut().zip(&report.counts) {
            *total += count;
        }
    }
    totals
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
