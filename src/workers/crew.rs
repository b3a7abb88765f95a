//! One worker among all: its place, its steps, and what it shares with those of its process.

use std::any::Any;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use timely::communication::{Allocator, AllocatorBuilder};
use timely::worker::{ProgressMode, Worker};

use crate::error::Error;

/// How long an idle worker sleeps before it looks for a failure again.
const PARK: Duration = Duration::from_millis(5);

/// What the workers of one process share, from the start of a run to its end.
pub(super) struct Process {
    workers: usize,
    idle_spin: Duration,
    /// The first failure of any worker of any process. It ends the run.
    pub failure: Arc<OnceLock<Error>>,
    latest_common: Mutex<Option<CommonResult>>,
}

/// The result of a call of [`Crew::common`], kept for the workers that come to it later.
struct CommonResult {
    call: usize,
    value: Arc<dyn Any + Send + Sync>,
}

impl Process {
    pub fn new(workers: usize, idle_spin: Duration) -> Process {
        Process {
            workers,
            idle_spin,
            failure: Arc::default(),
            latest_common: Mutex::default(),
        }
    }

    pub fn fail(&self, error: Error) {
        self.failure.get_or_init(|| error);
    }
}

/// One worker's view of all workers. It lives on that worker's thread for one run. All workers
/// must make the same calls in the same order.
pub(crate) struct Crew<'a> {
    pub worker: Worker,
    home: &'a Process,
    common_calls: usize,
}

impl<'a> Crew<'a> {
    /// Waits until all workers of the process are being built.
    pub(super) fn new(end: AllocatorBuilder, home: &'a Process) -> Crew<'a> {
        let allocator = match end {
            AllocatorBuilder::Thread(_) => Allocator::Thread(Default::default()),
            AllocatorBuilder::Process(builder) => Allocator::Process(builder.build()),
            AllocatorBuilder::Tcp(builder) => Allocator::Tcp(builder.build()),
        };
        // Holding progress back saves messages, but lengthens the short rounds.
        let config = timely::WorkerConfig::default()
            .idle_spin(home.idle_spin)
            .progress_mode(ProgressMode::Eager);
        Crew {
            worker: Worker::new(config, allocator, Some(Instant::now())),
            home,
            common_calls: 0,
        }
    }

    /// Does this worker's whole work. An error becomes the failure of the run.
    pub(super) fn perform(mut self, work: impl FnOnce(&mut Crew) -> Result<(), Error>) {
        if let Err(error) = work(&mut self) {
            self.home.fail(error);
        }
    }

    pub fn index(&self) -> usize {
        self.worker.index()
    }

    pub fn peers(&self) -> usize {
        self.worker.peers()
    }

    /// This worker's process, from 0.
    pub fn process(&self) -> usize {
        self.process_of(self.index())
    }

    pub(super) fn process_of(&self, worker: usize) -> usize {
        worker / self.home.workers
    }

    pub fn processes(&self) -> usize {
        self.peers() / self.home.workers
    }

    pub fn is_first_in_process(&self) -> bool {
        self.index().is_multiple_of(self.home.workers)
    }

    /// Steps once, and waits briefly if there is nothing to do. False once all dataflows are done.
    pub fn step(&mut self) -> Result<bool, Error> {
        self.step_within(PARK)
    }

    /// The same, with a wait of at most so long.
    pub fn step_within(&mut self, patience: Duration) -> Result<bool, Error> {
        if let Some(failure) = self.home.failure.get() {
            return Err(failure.clone());
        }
        Ok(self.worker.step_or_park(Some(patience)))
    }

    /// Steps until all dataflows are done, and calls `attend` between steps.
    pub fn run_to_end(&mut self, mut attend: impl FnMut()) -> Result<(), Error> {
        while self.step()? {
            attend();
        }
        Ok(())
    }

    /// A value that all workers would make alike, made once in each process. Two calls must have
    /// an exchange between them.
    pub fn common<T: Send + Sync + 'static>(&mut self, make: impl FnOnce() -> T) -> Arc<T> {
        self.common_calls += 1;
        let latest = self.home.latest_common.lock();
        let mut latest = latest.unwrap_or_else(PoisonError::into_inner);
        if let Some(common) = &*latest
            && common.call == self.common_calls
            && let Ok(value) = common.value.clone().downcast()
        {
            return value;
        }
        let value = Arc::new(make());
        *latest = Some(CommonResult {
            call: self.common_calls,
            value: value.clone(),
        });
        value
    }
}

impl Drop for Crew<'_> {
    /// Without this, the others would wait for ever for a worker that has panicked.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.home.fail(Error::Failed("a worker crashed".to_owned()));
        }
    }
}
