//! A table that can be read only once, such as standard input. A table is read many times, so its
//! bytes are first copied to a temporary file without a name.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;
use std::{fmt, thread};

use crate::formats::snapshot::Snapshot;
use crate::limits::{Governor, StopReason};

/// Between two looks at the limits.
const PATIENCE: Duration = Duration::from_millis(20);

/// Opening a named pipe waits for its writer, so that too is left to the thread that copies.
type Open = Box<dyn FnOnce() -> io::Result<Box<dyn Read>> + Send>;

pub(crate) struct Pipe {
    unopened: Mutex<Option<Open>>,
    copy: OnceLock<Result<Snapshot, String>>,
}

impl Pipe {
    pub fn of(source: impl Read + Send + 'static) -> Arc<Pipe> {
        Pipe::new(Box::new(|| Ok(Box::new(source))))
    }

    /// `None` unless the path is that of a pipe.
    pub fn at(path: &Path) -> Option<Arc<Pipe>> {
        let path = std::path::absolute(path)
            .ok()
            .filter(|path| is_pipe(path))?;
        Some(Pipe::new(Box::new(|| Ok(Box::new(File::open(path)?)))))
    }

    fn new(open: Open) -> Arc<Pipe> {
        Arc::new(Pipe {
            unopened: Mutex::new(Some(open)),
            copy: OnceLock::new(),
        })
    }

    /// Returns once the pipe has ended. After a limit the copying goes on, for a later run.
    pub fn drain(self: &Arc<Self>, governor: &Governor) -> Result<(), StopReason> {
        let unopened = self.unopened.lock();
        if let Some(open) = unopened.unwrap_or_else(PoisonError::into_inner).take() {
            let pipe = self.clone();
            let waiting = thread::current();
            let started = thread::Builder::new().spawn(move || {
                let copied = copy(open).map_err(|error| error.to_string());
                pipe.copy.get_or_init(|| copied);
                waiting.unpark();
            });
            if let Err(error) = started {
                self.copy.get_or_init(|| Err(error.to_string()));
            }
        }
        while self.copy.get().is_none() {
            if let Some(reason) = governor.poll() {
                return Err(reason);
            }
            thread::park_timeout(PATIENCE);
        }
        Ok(())
    }

    /// Of one that has been drained.
    pub fn snapshot(&self) -> io::Result<Snapshot> {
        self.copy.wait().clone().map_err(io::Error::other)
    }
}

fn copy(open: Open) -> io::Result<Snapshot> {
    let in_copying = |error: io::Error| {
        let folder = std::env::temp_dir();
        io::Error::other(format!("it is copied to {}: {error}", folder.display()))
    };
    let mut source = open()?;
    let mut file = tempfile::tempfile().map_err(in_copying)?;
    io::copy(&mut source, &mut file).map_err(in_copying)?;
    Snapshot::of_copy(file)
}

#[cfg(unix)]
fn is_pipe(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    path.metadata().is_ok_and(|it| it.file_type().is_fifo())
}

#[cfg(not(unix))]
fn is_pipe(_: &Path) -> bool {
    false
}

impl fmt::Debug for Pipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pipe").field(&self.copy).finish()
    }
}
