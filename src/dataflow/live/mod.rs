//! The chase of a factbase that changes, on differential's own arrangements and operators.
//!
//! A timestamp is a commit and a round. The distinct atoms of round i are those of rank at most i,
//! so the changes of that collection from round to round are the atoms with their ranks, and the
//! changes of those from commit to commit are what a commit did.

mod brake;
mod stages;
mod terms;
mod traces;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread::JoinHandle;

use differential_dataflow::AsCollection;
use differential_dataflow::consolidation::consolidate;
use differential_dataflow::input::{Input, InputSession};
use differential_dataflow::operators::iterate::Variable;
use smallvec::SmallVec;
use timely::dataflow::ProbeHandle;
use timely::dataflow::operators::core::OkErr;
use timely::dataflow::operators::vec::Filter;
use timely::order::Product;

use self::brake::Brake;
use self::stages::Stages;
pub(crate) use self::terms::LiveTerms;
use super::{Id, Program};
use crate::error::Error;
use crate::limits::Governor;
use crate::logic::Rank;
use crate::workers::{Crew, Site};

/// A predicate and its terms, or a rule or an index and some terms.
pub(crate) type Row = SmallVec<[Id; 4]>;
/// An atom got or lost a rank.
pub(crate) type Shift = ((Row, Rank), isize);

/// From this join on, bindings are made distinct: their multiplicities can grow exponentially.
const FIRST_DISTINCT: usize = 4;

struct Commit {
    changes: Vec<(Row, isize)>,
    governor: Arc<Governor>,
    reply: mpsc::Sender<Result<Vec<Shift>, Error>>,
}

/// Workers that wait for commits.
pub(crate) struct Live {
    workers: Vec<mpsc::Sender<Commit>>,
    thread: Option<JoinHandle<Result<(), Error>>>,
}

impl Live {
    /// Atoms of rank `max_rank + 1` are found, but nothing is derived from them.
    pub fn start(
        program: Program,
        terms: Arc<Mutex<LiveTerms>>,
        max_rank: Rank,
        workers: usize,
        governor: Arc<Governor>,
    ) -> Result<Live, Error> {
        let (senders, inboxes): (Vec<_>, Vec<_>) = (0..workers)
            .map(|_| mpsc::channel())
            .map(|(sender, inbox)| (sender, Mutex::new(inbox)))
            .unzip();
        let stages = Arc::new(Stages::new(program, terms));
        let run = move || {
            let serve = |crew: &mut Crew| {
                serve(
                    crew,
                    &stages,
                    max_rank,
                    &inboxes[crew.index()]
                        .lock()
                        .unwrap_or_else(PoisonError::into_inner),
                )
            };
            Site {
                workers,
                cluster: None,
                governor: &governor,
            }
            .run(serve, serve)
            .map(drop)
        };
        let thread = std::thread::Builder::new()
            .spawn(run)
            .map_err(|error| Error::Failed(format!("cannot start a worker: {error}")))?;
        Ok(Live {
            workers: senders,
            thread: Some(thread),
        })
    }

    /// After an error the workers have stopped.
    pub fn commit(
        &mut self,
        changes: Vec<(Row, isize)>,
        governor: Arc<Governor>,
    ) -> Result<Vec<Shift>, Error> {
        let (reply, replies) = mpsc::channel();
        let (share, mut changes) = (
            changes.len().div_ceil(self.workers.len().max(1)),
            changes.into_iter(),
        );
        for worker in &self.workers {
            let _ = worker.send(Commit {
                changes: changes.by_ref().take(share).collect(),
                governor: governor.clone(),
                reply: reply.clone(),
            });
        }
        drop(reply);
        match replies.iter().collect::<Result<Vec<_>, _>>() {
            Ok(shifts) if !shifts.is_empty() && shifts.len() == self.workers.len() => {
                Ok(shifts.into_iter().flatten().collect())
            }
            _ => Err(self
                .stop()
                .err()
                .unwrap_or_else(|| Error::Usage("this watch has stopped".to_owned()))),
        }
    }

    pub fn stop(&mut self) -> Result<(), Error> {
        self.workers.clear();
        self.thread.take().map_or(Ok(()), |thread| {
            thread
                .join()
                .unwrap_or_else(|_| Err(Error::Failed("a worker crashed".to_owned())))
        })
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}

fn serve(
    crew: &mut Crew,
    stages: &Arc<Stages>,
    max_rank: Rank,
    inbox: &mpsc::Receiver<Commit>,
) -> Result<(), Error> {
    let (shifts, probe) = (Rc::new(RefCell::new(Vec::new())), ProbeHandle::new());
    let brake = Rc::new(Brake::default());
    let mut facts = build(crew, stages, &brake, max_rank, shifts.clone(), &probe);
    for Commit {
        changes,
        governor,
        reply,
    } in inbox
    {
        brake.follow(&governor);
        changes
            .into_iter()
            .for_each(|(row, change)| facts.update(row, change));
        facts.advance_to(facts.time() + 1);
        facts.flush();
        while probe.less_than(facts.time()) {
            crew.step()?;
            if let Some(reason) = governor.poll().or(stages.overflow()) {
                return Err(Error::Stopped(reason));
            }
        }
        let mut shifts = shifts.take();
        consolidate(&mut shifts);
        let _ = reply.send(Ok(shifts));
    }
    Ok(())
}

fn build(
    crew: &mut Crew,
    stages: &Arc<Stages>,
    brake: &Rc<Brake>,
    max_rank: Rank,
    shifts: Rc<RefCell<Vec<Shift>>>,
    probe: &ProbeHandle<u64>,
) -> InputSession<u64, Row, isize> {
    crew.worker.dataflow(|commits| {
        let (input, facts) = commits.new_collection::<Row, isize>();
        commits.iterative::<Rank, _, _>(|rounds| {
            let (variable, derived) = Variable::new(rounds, Product::new(0, 1));
            let atoms = traces::distinct(facts.enter(rounds).concat(derived));
            let atoms = atoms.inspect(move |(atom, time, change)| {
                shifts
                    .borrow_mut()
                    .push(((atom.clone(), time.inner), *change))
            });
            let atoms = atoms
                .inner
                .filter(move |(_, time, _)| time.inner <= max_rank)
                .as_collection();

            let (for_index, for_start, for_heads) =
                (stages.clone(), stages.clone(), stages.clone());
            let index = (stages.longest > 1).then(|| {
                traces::by_key(atoms.clone().flat_map(move |atom| for_index.index(&atom)))
            });
            let start_brake = brake.clone();
            let mut bindings =
                atoms.flat_map(move |atom| start_brake.rows(|| for_start.start(&atom)));
            let mut matches = Vec::new();
            for (stage, index) in (1..stages.longest).zip(index.iter().cycle()) {
                let (for_split, for_key, for_join) =
                    (stages.clone(), stages.clone(), stages.clone());
                let (whole, partial) = bindings.inner.ok_err(move |update: (Row, _, _)| {
                    if for_split.is_whole(&update.0, stage) {
                        Ok(update)
                    } else {
                        Err(update)
                    }
                });
                matches.push(whole.as_collection());
                let partial: differential_dataflow::VecCollection<_, Row, isize> =
                    partial.as_collection();
                let partial = if stage < FIRST_DISTINCT {
                    partial
                } else {
                    traces::distinct(partial)
                };
                let keyed = partial.map(move |binding| (for_key.key(&binding, stage), binding));
                let join_brake = brake.clone();
                bindings =
                    traces::by_key(keyed).join_core(index.clone(), move |_, binding, atom| {
                        join_brake.rows(|| for_join.extend(binding, atom, stage))
                    });
            }
            let heads_brake = brake.clone();
            let heads = bindings
                .concatenate(matches)
                .flat_map(move |binding| heads_brake.rows(|| for_heads.heads(&binding)));
            variable.set(heads.clone());
            heads
                .inner
                .filter(|_| false)
                .as_collection()
                .leave(commits)
                .probe_with(probe);
        });
        input
    })
}
