//! Clears away the unfinished output of a process that was killed.
//!
//! A hidden folder has a *claim* for as long as it holds nothing worth keeping: a file that its
//! process has locked. The system ends that lock with the process, however it ends. So a folder with
//! a claim that can be locked is abandoned, and any other is left alone.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

pub(super) const HIDDEN_PREFIX: &str = ".kbound-partial-";
const CLAIM: &str = "unfinished";

pub(super) struct FolderLock {
    path: PathBuf,
    _lock: File,
}

impl FolderLock {
    /// `None` on a file system without locks.
    pub fn on(folder: &Path) -> io::Result<Option<FolderLock>> {
        // It gets its name only once it is locked.
        let unnamed = tempfile::NamedTempFile::new_in(folder)?;
        if unnamed.as_file().try_lock().is_err() {
            return Ok(None);
        }
        let path = folder.join(CLAIM);
        let _lock = unnamed.persist(&path)?;
        Ok(Some(FolderLock { path, _lock }))
    }

    /// From now on, no other run removes the folder.
    pub fn withdraw(self) -> io::Result<()> {
        fs::remove_file(&self.path)
    }
}

/// Removes the abandoned folders in `parent`. What cannot be is no concern of this run.
pub(super) fn clear(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let name = entry.file_name();
        if name
            .as_encoded_bytes()
            .starts_with(HIDDEN_PREFIX.as_bytes())
            && entry.file_type().is_ok_and(|kind| kind.is_dir())
            && is_abandoned(&entry.path())
        {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

fn is_abandoned(folder: &Path) -> bool {
    let claim = folder.join(CLAIM);
    let is_there = || claim.symlink_metadata().is_ok_and(|file| file.is_file());
    let is_free = |file: File| file.try_lock().is_ok();
    // The lock is also free if the claim was withdrawn since it was opened.
    is_there() && File::options().write(true).open(&claim).is_ok_and(is_free) && is_there()
}
