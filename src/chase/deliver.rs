//! Hands the atoms of a chase that has ended to a callback or to files.

use std::hash::{BuildHasher, RandomState};
use std::time::SystemTime;

use super::job::Job;
use super::names::copies::copy_result;
use super::report::Chase;
use super::share::Share;
use crate::data::{self, Demand, Gather, Recipients, Sink};
use crate::error::{Diagnostic, Error};
use crate::formats::results::{ColumnFacts, Contents, Passage, Spelled, Staging};
use crate::formats::terms::Fact;
use crate::formats::terms::typed::Profile;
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

    /// [`Options::only`](crate::Options::only) leaves out the table with this number, so no rows come.
    fn left_out(&mut self, _table: usize) {}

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
    let mut first_rank = Rank::from(job.options.derived_only);
    if let Some(merging) = job.merging().filter(|_| !share.outcome.ranks.is_empty()) {
        let mut changing = vec![merging.same_as];
        if !share.outcome.synonyms.individuals.is_empty() {
            changing = vocabulary.predicates().collect();
            // The copies of an atom of the input are derived, and have its rank.
            first_rank = 0;
        }
        changing.retain(|&it| is_selected(job, it) != Some(false));
        copy_result(crew, job, share, (merging.same_as, &changing), chase)?;
    }
    let relations = &share.outcome.relations;
    let gather = Gather::from_rank(crew, relations, first_rank)?.for_recipients(recipients);
    let wanted = crew.alone(|| wanted_predicates(job, &gather.sizes, &mut receiver))?;
    let mut contents = Contents {
        predicates: wanted,
        sizes: gather.sizes.clone(),
        columns: Vec::new(),
        input: job.columns().input,
    };
    let predicates = &contents.predicates;
    let needs_profiles = match &receiver {
        Some(Receiver::Files(staging)) => staging.needs_profiles(contents.input),
        Some(Receiver::Callback(_) | Receiver::Tables(_)) | None => false,
    };
    let mut profiles = Vec::new();
    if crew.share(needs_profiles)?.contains(&true) {
        let dictionary = &share.names.dictionary;
        profiles = data::profiles(crew, dictionary, relations, predicates, first_rank)?;
    }
    let mut formats = None;
    if let Some(Receiver::Files(staging)) = &mut receiver {
        contents.columns = columns(job, predicates, profiles);
        let is_selected = |name: &str| {
            job.selection
                .as_ref()
                .is_none_or(|it| it.has_name(name, vocabulary))
        };
        staging.retain_exports(is_selected);
        formats = Some(staging.begin(vocabulary, &contents)?);
    }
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
        predicates,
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

/// `None` if nothing was asked for by name.
fn is_selected(job: &Job, predicate: Predicate) -> Option<bool> {
    let vocabulary = job.vocabulary();
    match &job.selection {
        _ if vocabulary.is_hidden(predicate) => Some(false),
        selection => selection.as_ref().map(|it| it.has(predicate, vocabulary)),
    }
}

/// By name and arity. One without atoms is among them only if it was asked for by name.
fn wanted_predicates(job: &Job, sizes: &[u64], receiver: &mut Option<Receiver>) -> Vec<Predicate> {
    let vocabulary = job.vocabulary();
    let mut wanted = Vec::new();
    for predicate in vocabulary.predicates() {
        let is_selected = is_selected(job, predicate);
        let has_atoms = sizes[predicate.index()] > 0;
        let is_wanted = match receiver {
            Some(Receiver::Tables(sink)) => {
                let wants = sink.table(vocabulary.name(predicate), vocabulary.arity(predicate));
                if is_selected == Some(false) {
                    sink.left_out(predicate.index());
                }
                wants && has_atoms
            }
            Some(Receiver::Files(staging)) => {
                has_atoms || is_selected.is_some() || staging.names_columns_of(predicate)
            }
            Some(Receiver::Callback(_)) | None => has_atoms,
        };
        if is_wanted && is_selected != Some(false) {
            wanted.push(predicate);
        }
    }
    wanted.sort_by_key(|&predicate| (vocabulary.name(predicate), vocabulary.arity(predicate)));
    wanted
}

/// For each of the predicates. `profiles` has those of all, or of none.
fn columns(
    job: &Job,
    predicates: &[Predicate],
    profiles: Vec<Vec<Profile>>,
) -> Vec<Vec<ColumnFacts>> {
    let vocabulary = job.vocabulary();
    let known = |&it: &Predicate| {
        job.columns()
            .of_predicate(vocabulary.name(it), vocabulary.arity(it))
    };
    let mut columns = Vec::from_iter(predicates.iter().map(known));
    for (column, profile) in columns
        .iter_mut()
        .flatten()
        .zip(profiles.into_iter().flatten())
    {
        column.profile = profile;
    }
    columns
}
