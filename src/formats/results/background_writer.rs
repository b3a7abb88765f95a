//! Writes text to the files of a result, while the workers spell what comes next.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use super::dialect::AtomFormat;
use super::dlgp::DlgpResultWriter;
use super::rdf::RdfWriter;
use super::tables::TableWriter;
use crate::logic::{Predicate, Rank};

/// Less text is not worth a thread.
const LEAST_FOR_THREAD: usize = 1 << 20;

/// Whole lines for one file.
pub(crate) struct Passage {
    pub predicate: Predicate,
    /// Among the predicate's dialects.
    pub file: usize,
    pub text: Vec<u8>,
}

pub(super) enum Writer {
    Dlgp(DlgpResultWriter),
    Rdf(RdfWriter),
    Tables(TableWriter),
}

impl Writer {
    fn file(&mut self, predicate: Predicate, number: usize) -> io::Result<&mut dyn Write> {
        match self {
            Writer::Dlgp(writer) => Ok(writer.file(number)),
            Writer::Rdf(writer) => Ok(writer.file(predicate)),
            Writer::Tables(writer) => writer.file(predicate, number),
        }
    }
}

/// The writer, and the passages that it has yet to write.
struct Desk {
    writer: Writer,
    waiting: Vec<Passage>,
}

impl Desk {
    fn clear(&mut self) -> io::Result<()> {
        for passage in self.waiting.drain(..) {
            let file = self.writer.file(passage.predicate, passage.file)?;
            file.write_all(&passage.text)?;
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
    pub fn new(writer: Writer) -> BackgroundWriter {
        let waiting = Vec::new();
        BackgroundWriter {
            desk: Arc::new(Mutex::new(Desk { writer, waiting })),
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

    /// Spells an atom straight into its files, however long its line is.
    pub fn atom(
        &mut self,
        predicate: Predicate,
        dialects: &[AtomFormat],
        keys: &[&str],
        rank: Rank,
    ) -> io::Result<()> {
        self.thread.wait()?;
        let writer = &mut lock(&self.desk).writer;
        for (number, dialect) in dialects.iter().enumerate() {
            dialect.write(keys, rank, &mut writer.file(predicate, number)?)?;
        }
        Ok(())
    }

    /// Returns the writer once it has got everything.
    pub fn finish(mut self) -> io::Result<Writer> {
        self.thread.wait()?;
        let desk = Arc::into_inner(self.desk).expect("the thread has ended");
        Ok(desk
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .writer)
    }
}
