//! Starts the workers of a run on their threads, and collects what they return.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use timely::CommunicationConfig;
use timely::communication::AllocatorBuilder;

use super::cluster::{Cluster, Links};
use super::crew::{Crew, Process};
use super::description::Description;
use crate::error::Error;
use crate::limits::{Governor, STACK, with_deep_stack};

/// Each worker owns at least one of the shards of the terms.
const MAX_WORKERS: usize = 256;
/// A round can be shorter than waking a thread, so a worker with a core of its own spins first.
const SPIN: Duration = Duration::from_micros(200);

/// Where a run takes place. It is made for one run, and used up by it.
pub(crate) struct Site<'a> {
    /// In each process.
    pub workers: usize,
    pub cluster: Option<(&'a Cluster, Description)>,
    pub governor: &'a Arc<Governor>,
}

/// One worker's whole work.
type LeaderWork<'t> = dyn FnOnce(&mut Crew) -> Result<(), Error> + 't;
/// The same for each of several workers.
type FollowerWork<'t> = dyn Fn(&mut Crew) -> Result<(), Error> + Sync + 't;

impl<'a> Site<'a> {
    /// In this process alone.
    pub fn local(workers: usize, governor: &'a Arc<Governor>) -> Self {
        Site {
            workers,
            cluster: None,
            governor,
        }
    }

    /// Runs `lead` on this thread as the process's first worker, and `follow` on the others. If
    /// any worker of any process fails, so do all.
    pub fn run<L, F: Send>(
        self,
        lead: impl FnOnce(&mut Crew) -> Result<L, Error>,
        follow: impl Fn(&mut Crew) -> Result<F, Error> + Sync,
    ) -> Result<(L, Vec<F>), Error> {
        self.check_size()?;
        let workers = self.workers;
        let mut led = None;
        let followed = Mutex::new(Vec::from_iter((1..workers).map(|_| None)));
        let lead = |crew: &mut Crew| {
            led = Some(lead(crew)?);
            Ok(())
        };
        let follow = |crew: &mut Crew| {
            let result = follow(crew)?;
            let mut followed = followed.lock().unwrap_or_else(PoisonError::into_inner);
            followed[crew.index() % workers - 1] = Some(result);
            Ok(())
        };
        self.run_work(Box::new(lead), &follow)?;
        let followed = followed.into_inner();
        let followed = followed.unwrap_or_else(PoisonError::into_inner);
        let results = led.zip(followed.into_iter().collect());
        results.ok_or_else(|| Error::Failed("a worker did not start".to_owned()))
    }

    /// This must not become generic, or the starting of threads is compiled once for each caller.
    fn run_work(self, lead: Box<LeaderWork>, follow: &FollowerWork) -> Result<(), Error> {
        let process = Process::new(self.workers, self.idle_spin());
        let (ends, links) = self.connect(&process)?;
        run_workers(&process, ends, lead, follow);
        if let Some(links) = links {
            links.close();
        }
        process.failure.get().cloned().map_or(Ok(()), Err)
    }

    fn check_size(&self) -> Result<(), Error> {
        let processes = match &self.cluster {
            Some((cluster, _)) => cluster.size(),
            None => 1,
        };
        if !(1..=MAX_WORKERS).contains(&self.workers.saturating_mul(processes)) {
            return Err(Error::Usage(format!(
                "a run takes from 1 to {MAX_WORKERS} workers in all"
            )));
        }
        Ok(())
    }

    fn idle_spin(&self) -> Duration {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        if self.workers <= cores && self.cluster.is_none() {
            SPIN
        } else {
            Duration::ZERO
        }
    }

    /// Returns each worker's end of the network.
    fn connect(self, process: &Process) -> Result<(Vec<AllocatorBuilder>, Option<Links>), Error> {
        if let Some((cluster, description)) = self.cluster {
            let (ends, links) = Links::open(cluster, description, self.governor, &process.failure)?;
            return Ok((ends, Some(links)));
        }
        let config = match self.workers {
            1 => CommunicationConfig::Thread,
            workers => CommunicationConfig::Process(workers),
        };
        let (ends, _) = config.try_build().map_err(Error::Failed)?;
        Ok((ends, None))
    }
}

/// If a worker fails, the process has the reason.
fn run_workers(
    process: &Process,
    mut ends: Vec<AllocatorBuilder>,
    lead: Box<LeaderWork>,
    follow: &FollowerWork,
) {
    let own_end = ends.remove(0);
    let ends = Mutex::new(ends);
    let lock_ends = || ends.lock().unwrap_or_else(PoisonError::into_inner);
    let work = || {
        let end = lock_ends().pop();
        if let Some(end) = end {
            Crew::new(end, process).perform(follow);
        }
    };
    std::thread::scope(|scope| {
        // A worker waits for all others once it is built, so none gets its end until all threads exist.
        let mut withheld = lock_ends();
        let mut threads = Vec::new();
        for _ in 0..withheld.len() {
            let builder = std::thread::Builder::new().stack_size(STACK);
            match builder.spawn_scoped(scope, work) {
                Ok(thread) => threads.push(thread),
                Err(error) => {
                    process.fail(Error::Failed(format!("cannot start a worker: {error}")));
                    withheld.clear();
                    return;
                }
            }
        }
        drop(withheld);

        with_deep_stack(|| Crew::new(own_end, process).perform(lead));
        for thread in threads {
            if let Err(panic) = thread.join() {
                std::panic::resume_unwind(panic);
            }
        }
    });
}
