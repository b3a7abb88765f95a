//! What a chase leaves on each worker, once all have agreed on its complete ranks.

use serde::{Deserialize, Serialize};

use super::log::TriggerLog;
use super::relation::Relation;
use crate::error::Error;
use crate::limits::{Governor, StopReason};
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
    /// Empty unless it was asked for.
    pub log: TriggerLog,
}

/// The first rank that is not reported, and why.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Cut {
    rank: Rank,
    reason: StopReason,
}

/// What a worker tells the others at the end.
#[derive(Clone, Serialize, Deserialize)]
struct Report {
    counts: Vec<u64>,
    cut: Option<Cut>,
}

impl Outcome {
    /// Agrees with the other workers on the counts. `spoiled` is the first rank for which this
    /// worker has dropped work. The ranks end before the first that any worker has spoiled, or
    /// that passes the limit on facts.
    pub fn settle(
        crew: &mut Crew,
        mut relations: Vec<Relation>,
        log: TriggerLog,
        spoiled: Option<Rank>,
        governor: &Governor,
    ) -> Result<Outcome, Error> {
        let mut counts = vec![0];
        for relation in &relations {
            relation.count_into(&mut counts);
        }
        let cut = spoiled
            .zip(governor.stopped())
            .map(|(rank, reason)| Cut { rank, reason });
        let reports = crew.share(Report { counts, cut })?;

        let mut ranks = total_counts(&reports);
        let mut stopped = None;
        let cuts = reports.iter().filter_map(|report| report.cut);
        if let Some(cut) = cuts.min_by_key(|cut| cut.rank) {
            ranks.truncate(cut.rank as usize);
            stopped = Some(cut.reason);
        }
        if let Some(rank) = governor
            .max_facts
            .and_then(|most| first_beyond(&ranks, most))
        {
            ranks.truncate(rank);
            stopped = Some(StopReason::MaxFacts);
        }
        for relation in &mut relations {
            relation.truncate(ranks.len());
        }
        Ok(Outcome {
            relations,
            ranks,
            stopped,
            log,
        })
    }
}

fn total_counts(reports: &[Report]) -> Vec<u64> {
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
fn first_beyond(ranks: &[u64], most: u64) -> Option<usize> {
    let mut total = 0;
    for (rank, count) in ranks.iter().enumerate() {
        total += count;
        if rank > 0 && total > most {
            return Some(rank);
        }
    }
    None
}
