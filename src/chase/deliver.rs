//! Hands the atoms of a chase that has ended to a callback or to files.

use super::job::Job;
use super::share::Share;
use crate::data::{Demand, Gather};
use crate::error::Error;
use crate::formats::{Fact, Staging, Vocabulary};
use crate::limits::StopReason;
use crate::logic::{Predicate, Rank};
use crate::workers::Crew;

/// Atoms between two reports of progress.
const REPORT_EVERY: u64 = 1 << 14;

/// Takes the atoms at the first worker.
pub(super) trait Receiver {
    /// Called once, with the predicates that have atoms, in the order in which those will come.
    fn begin(&mut self, _vocabulary: &Vocabulary, _predicates: &[Predicate]) -> Result<(), Error> {
        Ok(())
    }

    fn atom(
        &mut self,
        vocabulary: &Vocabulary,
        predicate: Predicate,
        keys: &[&str],
        rank: Rank,
    ) -> Result<(), Error>;
}

impl<F: FnMut(Fact, Rank)> Receiver for F {
    fn atom(
        &mut self,
        vocabulary: &Vocabulary,
        predicate: Predicate,
        keys: &[&str],
        rank: Rank,
    ) -> Result<(), Error> {
        self(Fact::from_keys(vocabulary.name(predicate), keys), rank);
        Ok(())
    }
}

impl Receiver for Staging<'_> {
    fn begin(&mut self, vocabulary: &Vocabulary, predicates: &[Predicate]) -> Result<(), Error> {
        Staging::begin(self, vocabulary, predicates)
    }

    fn atom(
        &mut self,
        vocabulary: &Vocabulary,
        predicate: Predicate,
        keys: &[&str],
        rank: Rank,
    ) -> Result<(), Error> {
        self.write(vocabulary, predicate, keys, rank)
    }
}

/// All workers take part, though only the first has a receiver.
pub(super) fn deliver(
    crew: &mut Crew,
    job: &Job,
    share: &mut Share,
    mut receiver: Option<&mut dyn Receiver>,
) -> Result<(), Error> {
    let vocabulary = &job.survey.vocabulary;
    let gather = Gather::new(crew, &share.outcome.relations)?;
    let predicates = predicates_with_atoms(vocabulary, &gather.sizes);
    if let Some(receiver) = &mut receiver {
        receiver.begin(vocabulary, &predicates)?;
    }
    let mut delivered = 0_u64;
    let mut sink = |predicate: Predicate, keys: &[&str], rank: Rank| {
        // At every atom, as one may be megabytes long.
        if job.is_interrupted() {
            return Err(Error::Stopped(StopReason::Interrupted));
        }
        delivered += 1;
        if delivered.is_multiple_of(REPORT_EVERY) {
            job.options
                .monitor
                .report(format!("writing, {delivered} atoms"));
        }
        if let Some(receiver) = &mut receiver {
            receiver.atom(vocabulary, predicate, keys, rank)?;
        }
        Ok(Demand::More)
    };
    let max_memory = job.options.limits.max_memory;
    gather.run(crew, &mut share.names, &predicates, max_memory, &mut sink)
}

/// By name and arity.
fn predicates_with_atoms(vocabulary: &Vocabulary, sizes: &[u64]) -> Vec<Predicate> {
    let has_atoms = |predicate: &Predicate| sizes[predicate.index()] > 0;
    let mut predicates: Vec<Predicate> = vocabulary.predicates().filter(has_atoms).collect();
    predicates.sort_by_key(|&predicate| (vocabulary.name(predicate), vocabulary.arity(predicate)));
    predicates
}
