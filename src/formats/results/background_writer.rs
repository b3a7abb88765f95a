//! Writes text to the files of a result, while the workers spell what comes next.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use super::sink::{Passage, ResultSink, Spelled};

/// Less text is not worth a thread.
const LEAST_FOR_THREAD: usize = 1 << 20;

/// The sink, and the passages that it has yet to write.
struct Desk {
    sink: Box<dyn ResultSink>,
    waiting: Vec<Passage>,
}

impl Desk {
    fn clear(&mut self) -> io::Result<()> {
        for passage in self.waiting.drain(..) {
            self.sink.passage(passage)?;
        }
        Ok(())
    }
}

/// Every call first waits for the one before. So the order holds, and text does not pile up.
pub(super) struct BackgroundWriter {
    desk: Arc<Mutex<Desk>>,
    thread: ScopedThread,
}

/// A thread that ends before the files that it writes are removed.
#[derive(Default)]
struct ScopedThread(Option<JoinHandle<io::Result<()>>>);

impl ScopedThread {
    fn wait(&mut self) -> io::Result<()> {
        match self.0.take().map(JoinHandle::join) {
            None => Ok(()),
            Some(Ok(written)) => written,
            Some(Err(_)) => Err(io::Error::other("the writing thread crashed")),
        }
    }
}

impl Drop for ScopedThread {
    fn drop(&mut self) {
        let _ = self.wait();
    }
}

fn lock(desk: &Mutex<Desk>) -> MutexGuard<'_, Desk> {
    desk.lock().unwrap_or_else(PoisonError::into_inner)
}

impl BackgroundWriter {
    pub fn new(sink: Box<dyn ResultSink>) -> BackgroundWriter {
        let waiting = Vec::new();
        BackgroundWriter {
            desk: Arc::new(Mutex::new(Desk { sink, waiting })),
            thread: ScopedThread::default(),
        }
    }

    /// May return before they are written. A failure then shows at the next call.
    pub fn passages(&mut self, passages: Vec<Passage>) -> io::Result<()> {
        self.thread.wait()?;
        let bytes: usize = passages.iter().map(|passage| passage.text.len()).sum();
        lock(&self.desk).waiting = passages;
        if bytes >= LEAST_FOR_THREAD {
            let desk = self.desk.clone();
            let thread = std::thread::Builder::new().spawn(move || lock(&desk).clear());
            if let Ok(thread) = thread {
                self.thread = ScopedThread(Some(thread));
                return Ok(());
            }
        }
        lock(&self.desk).clear()
    }

    pub fn atom(&mut self, atom: Spelled) -> io::Result<()> {
        self.thread.wait()?;
        lock(&self.desk).sink.atom(atom)
    }

    /// Returns the sink once it has got everything.
    pub fn finish(mut self) -> io::Result<Box<dyn ResultSink>> {
        self.thread.wait()?;
        let desk = Arc::into_inner(self.desk).expect("the thread has ended");
        let desk = desk.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(desk.sink)
    }
}
