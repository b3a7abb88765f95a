//! Starts the timely workers of a run, and lets them agree on things between dataflows.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use timely::communication::{Allocator, AllocatorBuilder};
use timely::dataflow::InputHandleVec;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;
use timely::worker::{ProgressMode, Worker};

use super::cluster::{Cluster, Links};
use super::description::Description;
use crate::error::Error;
use crate::limits::{Governor, STACK, with_deep_stack};

/// Each worker owns at least one of the shards of the terms.
const MAX_WORKERS: usize = 256;
/// A round can be shorter than waking a thread, so a worker with a core of its own spins first.
const SPIN: Duration = Duration::from_micros(200);
const PARK: Duration = Duration::from_millis(5);

pub(crate) trait Message:
    Serialize + DeserializeOwned + Clone + Send + Sync + 'static
{
}
impl<T: Serialize + DeserializeOwned + Clone + Send + Sync + 'static> Message for T {}

/// Named things that all processes of a cluster must have the same.
pub(crate) type Fingerprint = Vec<(String, String)>;

/// Where a run takes place.
pub(crate) struct Site<'a> {
    pub workers: usize,
    pub cluster: Option<(&'a Cluster, Description)>,
    pub governor: &'a Arc<Governor>,
}

/// One worker's view of all workers. All must make the same calls in the same order.
pub(crate) struct Crew<'a> {
    pub worker: Worker,
    /// The workers in each process.
    local_peers: usize,
    failure: &'a OnceLock<Error>,
    common: &'a Mutex<(usize, Option<Arc<dyn Any + Send + Sync>>)>,
    commons_seen: usize,
}

impl Site<'_> {
    /// Runs `lead` on this thread as the process's first worker, and `follow` on the others. If
    /// any worker of any process fails, so do all.
    pub fn run<L, F: Send>(
        self,
        lead: impl FnOnce(&mut Crew) -> Result<L, Error>,
        follow: impl Fn(&mut Crew) -> Result<F, Error> + Sync,
    ) -> Result<(L, Vec<F>), Error> {
        let processes = self
            .cluster
            .as_ref()
            .map_or(1, |(cluster, _)| cluster.size());
        if !(1..=MAX_WORKERS).contains(&self.workers.saturating_mul(processes)) {
            return Err(Error::Usage(format!(
                "a run takes from 1 to {MAX_WORKERS} workers in all"
            )));
        }
        let (failure, common) = (Arc::new(OnceLock::new()), Mutex::default());
        let (builders, links) = match self.cluster {
            Some((cluster, description)) => {
                let (builders, links) = Links::open(
                    cluster,
                    description.parts(),
                    self.workers,
                    self.governor,
                    &failure,
                )?;
                (builders, Some(links))
            }
            None if self.workers == 1 => (
                timely::CommunicationConfig::Thread
                    .try_build()
                    .map_err(Error::Failed)?
                    .0,
                None,
            ),
            None => (
                timely::CommunicationConfig::Process(self.workers)
                    .try_build()
                    .map_err(Error::Failed)?
                    .0,
                None,
            ),
        };
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let spin = if self.workers <= cores && links.is_none() {
            SPIN
        } else {
            Duration::ZERO
        };
        let crew = |builder: AllocatorBuilder| {
            let allocator = match builder {
                AllocatorBuilder::Thread(_) => Allocator::Thread(Default::default()),
                AllocatorBuilder::Process(builder) => Allocator::Process(builder.build()),
                AllocatorBuilder::Tcp(builder) => Allocator::Tcp(builder.build()),
            };
            // Holding progress back saves messages, but lengthens the short rounds.
            let config = timely::WorkerConfig::default()
                .idle_spin(spin)
                .progress_mode(ProgressMode::Eager);
            let worker = Worker::new(config, allocator, Some(std::time::Instant::now()));
            Crew {
                worker,
                local_peers: self.workers,
                failure: &failure,
                common: &common,
                commons_seen: 0,
            }
        };
        let (crew, follow) = (&crew, &follow);
        let results = std::thread::scope(|scope| {
            let mut builders = builders.into_iter();
            let first = builders.next()?;
            let (mut threads, mut starts) = (Vec::new(), Vec::new());
            for _ in 1..self.workers {
                // A worker waits for all others once it is built, so all threads must exist first.
                let (start, builder) = std::sync::mpsc::channel();
                let body = move || crew(builder.recv().ok()?).perform(follow);
                match std::thread::Builder::new()
                    .stack_size(STACK)
                    .spawn_scoped(scope, body)
                {
                    Ok(thread) => threads.push(thread),
                    Err(error) => {
                        return failure
                            .set(Error::Failed(format!("cannot start a worker: {error}")))
                            .ok()
                            .and(None);
                    }
                }
                starts.push(start);
            }
            starts
                .iter()
                .zip(builders)
                .try_for_each(|(start, builder)| start.send(builder).ok())?;
            let led = with_deep_stack(|| crew(first).perform(lead));
            let joined = threads.into_iter().map(|thread| {
                thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            led.zip(joined.collect::<Option<Vec<F>>>())
        });
        if let Some(links) = links {
            links.close();
        }
        match (failure.get(), results) {
            (None, Some(results)) => Ok(results),
            (failure, _) => Err(failure
                .cloned()
                .unwrap_or_else(|| Error::Failed("a worker did not start".to_owned()))),
        }
    }
}

impl Drop for Crew<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.failure
                .get_or_init(|| Error::Failed("a worker crashed".to_owned()));
        }
    }
}

impl Crew<'_> {
    fn perform<T>(mut self, work: impl FnOnce(&mut Crew) -> Result<T, Error>) -> Option<T> {
        work(&mut self)
            .map_err(|error| self.failure.get_or_init(|| error))
            .ok()
    }

    pub fn index(&self) -> usize {
        self.worker.index()
    }

    pub fn peers(&self) -> usize {
        self.worker.peers()
    }

    /// This worker's process, from 0.
    pub fn process(&self) -> usize {
        self.index() / self.local_peers
    }

    pub fn processes(&self) -> usize {
        self.peers() / self.local_peers
    }

    pub fn is_first_in_process(&self) -> bool {
        self.index().is_multiple_of(self.local_peers)
    }

    /// Steps once, and waits briefly if there is nothing to do. False once all dataflows are done.
    pub fn step(&mut self) -> Result<bool, Error> {
        self.failure.get().map_or_else(
            || Ok(self.worker.step_or_park(Some(PARK))),
            |failure| Err(failure.clone()),
        )
    }

    pub fn run_to_end(&mut self, mut attend: impl FnMut()) -> Result<(), Error> {
        while self.step()? {
            attend();
        }
        Ok(())
    }

    /// Sends `outgoing[i]` to worker i, and returns what each worker sent here.
    pub fn exchange<T: Message>(&mut self, outgoing: Vec<T>) -> Result<Vec<T>, Error> {
        if self.peers() == 1 {
            return Ok(outgoing);
        }
        let (me, received) = (self.index(), Rc::new(RefCell::new(Vec::new())));
        let (mut input, inbox) = (
            InputHandleVec::<(), (usize, usize, T)>::new(),
            received.clone(),
        );
        self.worker.dataflow(|scope| {
            let by_address = Exchange::new(|message: &(usize, usize, T)| message.0 as u64);
            input
                .to_stream(scope)
                .sink(by_address, "Exchange", move |(input, _)| {
                    input.for_each(|_, messages| inbox.borrow_mut().append(messages));
                });
        });
        input.send_batch(
            &mut outgoing
                .into_iter()
                .enumerate()
                .map(|(to, value)| (to, me, value))
                .collect(),
        );
        drop(input);
        self.run_to_end(|| ())?;
        let mut received = received.take();
        received.sort_unstable_by_key(|&(_, from, _)| from);
        Ok(received.into_iter().map(|(_, _, value)| value).collect())
    }

    /// Every worker's value.
    pub fn share<T: Message>(&mut self, value: T) -> Result<Vec<T>, Error> {
        self.exchange(vec![value; self.peers()])
    }

    /// The first worker computes, and all get the result.
    pub fn alone<T: Message + Default>(&mut self, compute: impl FnOnce() -> T) -> Result<T, Error> {
        let own = if self.index() == 0 {
            compute()
        } else {
            T::default()
        };
        Ok(self.share(own)?.swap_remove(0))
    }

    /// Sums every worker's counts, place by place.
    pub fn sum(&mut self, counts: Vec<u64>) -> Result<Vec<u64>, Error> {
        let add = |sums: Vec<u64>, counts: Vec<u64>| {
            sums.iter()
                .zip(counts)
                .map(|(sum, count)| sum + count)
                .collect()
        };
        Ok(self
            .share(counts)?
            .into_iter()
            .reduce(add)
            .unwrap_or_default())
    }

    /// A value that all workers would make alike, made once in each process. Two calls must have
    /// an exchange between them.
    pub fn common<T: Send + Sync + 'static>(&mut self, make: impl FnOnce() -> T) -> Arc<T> {
        self.commons_seen += 1;
        let mut common = self.common.lock().unwrap_or_else(PoisonError::into_inner);
        let made = common
            .1
            .clone()
            .filter(|_| common.0 == self.commons_seen)
            .and_then(|value| value.downcast().ok());
        made.unwrap_or_else(|| {
            let value = Arc::new(make());
            *common = (self.commons_seen, Some(value.clone()));
            value
        })
    }
}
