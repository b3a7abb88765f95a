//! What the writers of all kinds of file share.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use crate::error::Error;

/// The bytes that an open file buffers.
pub(crate) const BUFFER: usize = 1 << 16;

pub(crate) fn refuse(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::Usage(format!("{}: {why}", path.display()))
}

pub(super) fn failed(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::Failed(format!("cannot write {}: {why}", path.display()))
}

/// Writes a new file, all the way to the disk.
pub(crate) fn write_through(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = File::create_new(path)?;
    file.write_all(content)?;
    file.sync_all()
}

/// Full files that stay open while the disk takes them.
#[derive(Default)]
pub(crate) struct UnsyncedFiles(Vec<File>);

impl UnsyncedFiles {
    const MOST: usize = 32;

    pub fn add(&mut self, file: File) -> io::Result<()> {
        self.0.push(file);
        if self.0.len() > UnsyncedFiles::MOST {
            self.sync()?;
        }
        Ok(())
    }

    pub fn sync(&mut self) -> io::Result<()> {
        self.0.drain(..).try_for_each(|file| file.sync_data())
    }
}

/// A file whose bytes set out for the disk as they come, so that the sync at its end is short.
pub(crate) struct EagerFile {
    file: File,
    /// The bytes since the last start. `None` if the file is not meant for the disk.
    waiting: Option<usize>,
}

impl EagerFile {
    const START_EVERY: usize = 4 << 20;

    pub fn new(file: File) -> EagerFile {
        let waiting = Some(0);
        EagerFile { file, waiting }
    }

    pub fn temporary(file: File) -> EagerFile {
        let waiting = None;
        EagerFile { file, waiting }
    }

    pub fn into_file(self) -> File {
        self.file
    }

    /// Only hints: the sync reports any failure. The pages that have reached the disk are given back,
    /// and the next bytes get those and not fresh ones, which can cost more than the writing.
    fn start_writeback(&self) {
        #[cfg(target_os = "linux")]
        // SAFETY: the calls take integers, and the file is open.
        unsafe {
            use std::os::fd::AsRawFd;
            libc::sync_file_range(self.file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE);
            libc::posix_fadvise(self.file.as_raw_fd(), 0, 0, libc::POSIX_FADV_DONTNEED);
        }
    }
}

impl Write for EagerFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        if let Some(waiting) = &mut self.waiting {
            *waiting += written;
            if *waiting >= EagerFile::START_EVERY {
                *waiting = 0;
                self.start_writeback();
            }
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
