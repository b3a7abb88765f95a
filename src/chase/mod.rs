//! A whole chase: load, run the variant's engine, answer the queries, hand over the atoms.

mod explain;
mod findings;
mod lookback;
mod queries;
mod report;
mod sequential;
#[cfg(test)]
mod tests;
mod watch;

use std::sync::Arc;

pub use explain::{Explanation, explain};
pub use report::{Answers, Chase, Violation};
pub use watch::{Change, Update, Watch};

use crate::data::{Demand, Gather, Loaded, Names};
use crate::dataflow::{Id, Outcome, Program, Settings};
use crate::error::{Diagnostic, Error};
use crate::formats::{Fact, KnowledgeBase, Output, Staging, Survey, Vocabulary};
use crate::limits::{Governor, StopReason};
use crate::logic::{Predicate, Rank, Term};
use crate::options::Options;
use crate::workers::{Crew, Digest, Site, Task};
use crate::{data, dataflow};

/// Where rules that can make nulls without end are stopped, unless a limit is given.
pub(crate) const DEFAULT_MAX_RANK: Rank = 100_000;

/// Runs the chase, counts the atoms of each rank, answers the queries and checks the constraints.
///
/// ```
/// use kbound::{KnowledgeBase, Options, Variant};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("path.dlgp", "e(a,b). e(b,c). e(c,d). e(X,Z) :- e(X,Y), e(Y,Z).")?;
/// let result = kbound::chase(&kb, &Options::new(Variant::BfSo))?;
/// assert!(result.complete);
/// assert_eq!(result.ranks, [3, 2, 1]);
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn chase(kb: &KnowledgeBase, options: &Options) -> Result<Chase, Error> {
    run(kb, options, None)
}

/// Like [`chase`], and calls `each` with every atom and its rank, in an order that does not
/// depend on the workers.
pub fn chase_each(
    kb: &KnowledgeBase,
    options: &Options,
    mut each: impl FnMut(Fact, Rank),
) -> Result<Chase, Error> {
    run(kb, options, Some(&mut each))
}

/// Like [`chase`], and writes the complete ranks. A run that is interrupted writes nothing.
///
/// If something is saved at the destination during the run, it stays. The result is then kept
/// beside it, and the error says where.
pub fn chase_to(kb: &KnowledgeBase, options: &Options, output: &Output) -> Result<Chase, Error> {
    if !options.is_first_process() {
        return run(kb, options, Some(&mut |_: Fact, _: Rank| ()));
    }
    let mut staging = Staging::new(output, kb)?;
    let mut chase = run(kb, options, Some(&mut staging))?;
    if chase.stopped == Some(StopReason::Interrupted) {
        return Ok(chase);
    }
    if options.monitor.is_cancelled() {
        return Err(Error::Stopped(StopReason::Interrupted));
    }
    // Without ranks, not even the input was loaded.
    if !chase.ranks.is_empty() {
        chase.warnings.extend(staging.commit()?);
    }
    Ok(chase)
}

/// Takes the atoms at the first worker.
trait Receiver {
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

fn run(
    kb: &KnowledgeBase,
    options: &Options,
    receiver: Option<&mut dyn Receiver>,
) -> Result<Chase, Error> {
    let job = Job::new(kb, options)?;
    let wants_atoms = receiver.is_some();
    let work = |crew: &mut Crew, receiver: Option<&mut dyn Receiver>| {
        let mut share = job.chase(crew, wants_atoms || !kb.queries.is_empty(), false)?;
        let mut chase = Chase::new(
            options.variant,
            share.outcome.ranks.clone(),
            share.outcome.stopped,
        );
        chase.warnings = std::mem::take(&mut share.warnings);
        queries::answer(crew, &job, &mut share, &mut chase)?;
        if wants_atoms && chase.stopped != Some(StopReason::Interrupted) {
            job.deliver(crew, &mut share, receiver)?;
        }
        Ok(chase)
    };
    let (mut chase, _) = job.site(wants_atoms).run(
        |crew| work(crew, receiver),
        |crew| work(crew, None).map(drop),
    )?;
    chase.bytes_exchanged = options.cluster.as_ref().map(|_| {
        job.governor
            .bytes_exchanged
            .load(std::sync::atomic::Ordering::SeqCst)
    });
    Ok(chase)
}

/// What all workers know of a chase.
pub(crate) struct Job<'k> {
    pub kb: &'k KnowledgeBase,
    pub options: &'k Options,
    pub survey: Survey,
    pub governor: Arc<Governor>,
    max_rank: Rank,
}

/// One worker's part of a chase that has ended.
pub(crate) struct Share {
    pub outcome: Outcome,
    pub names: Names,
    /// The id of each symbol of the vocabulary.
    pub symbols: Vec<Id>,
    pub warnings: Vec<Diagnostic>,
}

/// The rank to stop at: the one asked for, or a default where the chase may never end.
pub(crate) fn max_rank(kb: &KnowledgeBase, options: &Options) -> Rank {
    let limits = &options.limits;
    let unguarded = limits.max_facts.is_none() && limits.timeout.is_none();
    let default = || {
        if unguarded && !crate::analysis::is_acyclic(&kb.rules, options.variant) {
            DEFAULT_MAX_RANK
        } else {
            Rank::MAX
        }
    };
    // The rank after the last is looked at, and it must have a timestamp after it.
    limits.max_rank.unwrap_or_else(default).min(Rank::MAX - 3)
}

impl<'k> Job<'k> {
    pub fn new(kb: &'k KnowledgeBase, options: &'k Options) -> Result<Self, Error> {
        if options.cluster.is_some() && sequential::runs(options.variant) {
            return Err(Error::Usage(format!(
                "the {} chase applies one trigger at a time, so it cannot use a cluster",
                options.variant
            )));
        }
        Ok(Job {
            kb,
            options,
            governor: options.governor(),
            survey: Survey::of(kb)?,
            max_rank: max_rank(kb, options),
        })
    }

    pub fn site(&self, wants_atoms: bool) -> Site<'_> {
        let size = |path: &std::path::Path| path.metadata().map(|metadata| metadata.len()).ok();
        let tables: Vec<_> = self
            .survey
            .layouts
            .iter()
            .map(|l| (&l.table.name, l.arity, l.start, size(&l.table.path)))
            .collect();
        let task = Task::Chase {
            tables: Digest::of(&tables),
            gathers_atoms: wants_atoms,
        };
        let mut site = self.options.site(self.kb, &self.governor, task);
        if sequential::runs(self.options.variant) {
            site.workers = site.workers.min(1);
        }
        site
    }

    /// The governor for work on the result. If time or memory is used up, it gets a short grace.
    fn aftermath(&self) -> Arc<Governor> {
        match self.governor.stopped() {
            None => self.governor.child(None, None),
            Some(StopReason::MaxRank | StopReason::MaxFacts) => self.governor.successor(),
            Some(_) => self.governor.grace(std::time::Duration::from_millis(500)),
        }
    }

    fn arities(&self) -> Vec<usize> {
        let vocabulary = &self.survey.vocabulary;
        vocabulary
            .predicates()
            .map(|predicate| vocabulary.arity(predicate))
            .collect()
    }

    /// `named` keeps the terms' names. `log` also keeps the way from names to ids, and the
    /// triggers behind the nulls.
    pub fn chase(&self, crew: &mut Crew, named: bool, log: bool) -> Result<Share, Error> {
        let Loaded {
            mut dictionary,
            symbols,
            blocks,
            sizes,
            warnings,
            stopped,
        } = data::load(crew, self.kb, &self.survey, &self.governor)?;
        let mut warnings = [self.survey.warnings.clone(), warnings].concat();
        if !self.survey.layouts.is_empty() || !self.kb.facts.is_empty() {
            warnings.extend(queries::misspelled_constants(
                crew,
                self.kb,
                &dictionary,
                &symbols,
                &blocks,
            )?);
        }
        let variant = self.options.variant;
        if !named && !sequential::runs(variant) {
            dictionary = Default::default();
        } else if !log {
            dictionary.close();
        }
        let mut names = Names::new(crew, dictionary)?;
        let outcome = if stopped.is_some() {
            Outcome {
                stopped,
                relations: vec![Default::default(); sizes.len()],
                ..Outcome::default()
            }
        } else if sequential::runs(variant) {
            sequential::chase(crew, self, &mut names, &symbols, blocks, log)?
        } else {
            let (id, peers) = (|term: Term| symbols[term.index()], crew.peers());
            let program = crew.common(|| {
                Program::compile(
                    &self.kb.rules,
                    variant.applicability(),
                    &self.arities(),
                    &sizes,
                    id,
                    peers,
                )
            });
            let reports_progress = crew.is_first_in_process();
            let settings = Settings {
                max_rank: self.max_rank,
                governor: self.governor.clone(),
                log,
                reports_progress,
            };
            dataflow::chase(crew, program, blocks.into_iter(), settings)?
        };
        Ok(Share {
            outcome,
            names,
            symbols,
            warnings,
        })
    }

    fn deliver(
        &self,
        crew: &mut Crew,
        share: &mut Share,
        mut receiver: Option<&mut dyn Receiver>,
    ) -> Result<(), Error> {
        let vocabulary = &self.survey.vocabulary;
        let monitor = &self.options.monitor;
        let gather = Gather::new(crew, &share.outcome.relations)?;
        let mut predicates: Vec<Predicate> = vocabulary
            .predicates()
            .filter(|predicate| gather.sizes[predicate.index()] > 0)
            .collect();
        predicates
            .sort_by_key(|&predicate| (vocabulary.name(predicate), vocabulary.arity(predicate)));
        if let Some(receiver) = &mut receiver {
            receiver.begin(vocabulary, &predicates)?;
        }
        let mut delivered = 0_u64;
        let mut sink = |predicate: Predicate, keys: &[&str], rank: Rank| {
            // At every atom, as one may be megabytes long.
            if monitor.is_cancelled() || self.governor.stopped() == Some(StopReason::Interrupted) {
                return Err(Error::Stopped(StopReason::Interrupted));
            }
            delivered += 1;
            if delivered.is_multiple_of(1 << 14) {
                monitor.report(format!("writing, {delivered} atoms"));
            }
            if let Some(receiver) = &mut receiver {
                receiver.atom(vocabulary, predicate, keys, rank)?;
            }
            Ok(Demand::More)
        };
        gather.run(
            crew,
            &mut share.names,
            &predicates,
            self.options.limits.max_memory,
            &mut sink,
        )
    }
}
