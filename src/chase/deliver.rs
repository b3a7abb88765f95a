//! Hands the atoms of a chase that has ended to a callback or to files.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};
use std::time::SystemTime;

use super::job::Job;
use super::report::Chase;
use super::share::Share;
use crate::data::{Demand, Gather, Recipients, Sink};
use crate::error::{Diagnostic, Error};
use crate::formats::results::{Passage, Spelled, Staging};
use crate::formats::terms::{Fact, Vocabulary};
use crate::limits::{Governor, StopReason};
use crate::logic::{Predicate, Rank};
use crate::workers::Crew;

/// Atoms between two reports of progress.
const REPORT_EVERY: u64 = 1 << 14;
/// Bytes of cells for a [`TableSink`] between two looks at the memory.
const LOOK_EVERY: usize = 1 << 14;

/// Takes the result of [`chase_into`](crate::chase_into) as tables.
pub trait TableSink {
    /// Hears of each predicate, with or without atoms, before any row comes. Their numbers count
    /// from 0. Returns whether it wants the rows.
    fn table(&mut self, predicate: &str, arity: usize) -> bool;

    /// One atom of the table with this number. Its cells mean in [`Rows`](crate::Rows) what they
    /// mean here. If the sink keeps so many that the limit on memory is passed, no more come, and
    /// the chase is not complete.
    fn row(&mut self, table: usize, cells: &[&str], rank: Rank);
}

/// Takes the atoms at the first worker of a process.
pub(super) enum Receiver<'r, 'k> {
    /// Its first error ends the run.
    Callback(&'r mut dyn FnMut(Fact, Rank) -> Result<(), Error>),
    Files(&'r mut Staging<'k>),
    Tables(&'r mut dyn TableSink),
}

/// All workers take part, though only the first of each recipient has a receiver.
pub(super) fn deliver(
    crew: &mut Crew,
    job: &Job,
    share: &mut Share,
    recipients: Recipients,
    mut receiver: Option<Receiver>,
    chase: &mut Chase,
) -> Result<(), Error> {
    let vocabulary = job.vocabulary();
    let gather = Gather::new(crew, &share.outcome.relations)?.for_recipients(recipients);
    let unwanted = match &mut receiver {
        Some(Receiver::Tables(sink)) => announce(vocabulary, *sink),
        _ => BTreeSet::new(),
    };
    let unwanted = crew.alone(|| unwanted)?;
    let mut predicates = predicates_with_atoms(vocabulary, &gather.sizes);
    predicates.retain(|predicate| !unwanted.contains(predicate));
    let formats = match &mut receiver {
        Some(Receiver::Files(staging)) => staging.begin(vocabulary, &predicates, &gather.sizes)?,
        Some(Receiver::Callback(_) | Receiver::Tables(_)) | None => None,
    };
    let formats = crew.alone(|| formats)?;
    let mut delivery = Delivery {
        job,
        receiver,
        delivered: 0,
        memory: Governor::of_memory(job.governor.last_memory()),
        unwatched_bytes: 0,
        left_out: 0,
    };
    gather.run(
        crew,
        &mut share.names,
        &predicates,
        formats.as_deref(),
        job.options.limits.max_memory,
        &mut delivery,
    )?;
    if recipients == Recipients::EachProcess {
        finish_shares(crew, delivery.receiver)?;
    }
    let left_out = crew.alone(|| delivery.left_out)?;
    if left_out > 0 {
        chase.stop_later(StopReason::Memory);
        let message = format!(
            "memory was about to run out, so the tables of the result lack {left_out} atoms"
        );
        chase
            .warnings
            .push(Diagnostic::in_file(job.kb.sources.first_file(), message));
    }
    Ok(())
}

/// Returns once all are on their disks, so that none is put in place if another has failed.
fn finish_shares(crew: &mut Crew, receiver: Option<Receiver>) -> Result<(), Error> {
    let random = || RandomState::new().hash_one(SystemTime::now());
    let run = crew.alone(|| format!("{:016x}", random()))?;
    if let Some(Receiver::Files(staging)) = receiver {
        staging.finish()?;
        staging.label_share(run)?;
    }
    crew.share(())?;
    Ok(())
}

struct Delivery<'d, 'r, 'k> {
    job: &'d Job<'d>,
    receiver: Option<Receiver<'r, 'k>>,
    delivered: u64,
    /// These three are for a [`TableSink`], which may keep what it gets and cannot refuse it.
    memory: Governor,
    unwatched_bytes: usize,
    left_out: u64,
}

impl Delivery<'_, '_, '_> {
    /// It comes before every single atom, as one may be megabytes long.
    fn count(&mut self, atoms: u64) -> Result<(), Error> {
        if self.job.is_interrupted() {
            return Err(Error::Stopped(StopReason::Interrupted));
        }
        let reports = self.delivered / REPORT_EVERY;
        self.delivered += atoms;
        if self.delivered / REPORT_EVERY > reports {
            let progress = format!("writing, {} atoms", self.delivered);
            self.job.options.monitor.report(progress);
        }
        Ok(())
    }
}

impl Sink for Delivery<'_, '_, '_> {
    fn atom(&mut self, atom: Spelled) -> Result<Demand, Error> {
        self.count(1)?;
        match &mut self.receiver {
            Some(Receiver::Callback(each)) => {
                let name = self.job.vocabulary().name(atom.predicate);
                each(Fact::from_keys(name, atom.keys), atom.rank)?;
            }
            Some(Receiver::Files(staging)) => {
                staging.write_atom(atom)?;
            }
            Some(Receiver::Tables(_)) if self.memory.stopped().is_some() => self.left_out += 1,
            Some(Receiver::Tables(sink)) => {
                sink.row(atom.predicate.index(), atom.keys, atom.rank);
                self.unwatched_bytes += atom.keys.iter().map(|key| key.len() + 1).sum::<usize>();
                if self.unwatched_bytes > LOOK_EVERY {
                    self.unwatched_bytes = 0;
                    self.memory.poll();
                }
            }
            None => {}
        }
        Ok(Demand::More)
    }

    fn passages(&mut self, passages: Vec<Passage>, atoms: u64) -> Result<(), Error> {
        self.count(atoms)?;
        match &mut self.receiver {
            Some(Receiver::Files(staging)) => staging.write_passages(passages),
            Some(Receiver::Callback(_) | Receiver::Tables(_)) | None => Ok(()),
        }
    }
}

/// Returns the predicates that the sink does not want.
fn announce(vocabulary: &Vocabulary, sink: &mut dyn TableSink) -> BTreeSet<Predicate> {
    let mut unwanted = BTreeSet::new();
    for predicate in vocabulary.predicates() {
        if !sink.table(vocabulary.name(predicate), vocabulary.arity(predicate)) {
            unwanted.insert(predicate);
        }
    }
    unwanted
}

/// By name and arity.
fn predicates_with_atoms(vocabulary: &Vocabulary, sizes: &[u64]) -> Vec<Predicate> {
    let has_atoms = |predicate: &Predicate| sizes[predicate.index()] > 0;
    let mut predicates: Vec<Predicate> = vocabulary.predicates().filter(has_atoms).collect();
    predicates.sort_by_key(|&predicate| (vocabulary.name(predicate), vocabulary.arity(predicate)));
    predicates
}
