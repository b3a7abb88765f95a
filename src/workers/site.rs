//! Starts the workers of a run on their threads, and collects what they return.

use std::sync::{Arc, mpsc};
use std::thread::Scope;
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

/// How the workers of this process reach all others.
struct Network {
    /// One for each worker.
    ends: Vec<AllocatorBuilder>,
    links: Option<Links>,
}

impl Site<'_> {
    /// Runs `lead` on this thread as the process's first worker, and `follow` on the others. If
    /// any worker of any process fails, so do all.
    pub fn run<L, F: Send>(
        self,
        lead: impl FnOnce(&mut Crew) -> Result<L, Error>,
        follow: impl Fn(&mut Crew) -> Result<F, Error> + Sync,
    ) -> Result<(L, Vec<F>), Error> {
        self.check_size()?;
        let process = Process::new(self.workers, self.idle_spin());
        let Network { ends, links } = self.connect(&process)?;
        let results = std::thread::scope(|scope| run_workers(scope, &process, ends, lead, &follow));
        if let Some(links) = links {
            links.close();
        }
        if let Some(failure) = process.failure.get() {
            return Err(failure.clone());
        }
        results.ok_or_else(|| Error::Failed("a worker did not start".to_owned()))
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

    fn connect(self, process: &Process) -> Result<Network, Error> {
        if let Some((cluster, description)) = self.cluster {
            let (ends, links) = Links::open(cluster, description, self.governor, &process.failure)?;
            let links = Some(links);
            return Ok(Network { ends, links });
        }
        let config = match self.workers {
            1 => CommunicationConfig::Thread,
            workers => CommunicationConfig::Process(workers),
        };
        let (ends, _) = config.try_build().map_err(Error::Failed)?;
        Ok(Network { ends, links: None })
    }
}

/// Returns nothing if a worker has failed. The process then has the reason.
fn run_workers<'scope, L, F: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    process: &'scope Process,
    ends: Vec<AllocatorBuilder>,
    lead: impl FnOnce(&mut Crew) -> Result<L, Error>,
    follow: &'scope (impl Fn(&mut Crew) -> Result<F, Error> + Sync),
) -> Option<(L, Vec<F>)> {
    let mut ends = ends.into_iter();
    let own_end = ends.next()?;

    // A worker waits for all others once it is built, so all threads must exist first.
    let mut threads = Vec::new();
    let mut starters = Vec::new();
    for _ in 0..ends.len() {
        let (starter, start) = mpsc::channel();
        let work = move || Crew::new(start.recv().ok()?, process).perform(follow);
        let builder = std::thread::Builder::new().stack_size(STACK);
        match builder.spawn_scoped(scope, work) {
            Ok(thread) => threads.push(thread),
            Err(error) => {
                process.fail(Error::Failed(format!("cannot start a worker: {error}")));
                return None;
            }
        }
        starters.push(starter);
    }
    for (starter, end) in starters.iter().zip(ends) {
        starter.send(end).ok()?;
    }

    let led = with_deep_stack(|| Crew::new(own_end, process).perform(lead));
    let mut followed = Vec::new();
    for thread in threads {
        match thread.join() {
            Ok(result) => followed.push(result?),
            Err(panic) => std::panic::resume_unwind(panic),
        }
    }
    Some((led?, followed))
}
