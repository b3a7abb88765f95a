//! What lies at a destination at one moment, to tell later whether it is still the same.

use std::collections::BTreeMap;
use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

/// Entries by their paths below a root, whose own path is empty. Links are not followed.
#[derive(Debug, Default)]
pub(super) struct Contents(BTreeMap<PathBuf, Metadata>);

impl Contents {
    /// Lists only the folders that `opens` chooses, as a wrong destination may be a huge tree.
    pub fn read(root: &Path, opens: impl Fn(&Path) -> bool) -> io::Result<Contents> {
        let mut entries = BTreeMap::new();
        let mut pending = vec![PathBuf::new()];
        while let Some(entry) = pending.pop() {
            let path = locate(root, &entry);
            let metadata = match path.symlink_metadata() {
                Ok(metadata) => metadata,
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                Err(error) => return Err(error),
            };
            if metadata.is_dir() && opens(&entry) {
                for child in fs::read_dir(&path)? {
                    pending.push(entry.join(child?.file_name()));
                }
            }
            entries.insert(entry, metadata);
        }
        Ok(Contents(entries))
    }

    /// `None` if nothing is there.
    pub fn root(&self) -> Option<&Metadata> {
        self.0.get(Path::new(""))
    }

    /// A folder comes before what it holds.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (&Path, &Metadata)> {
        self.0
            .iter()
            .map(|(entry, metadata)| (entry.as_path(), metadata))
    }

    /// The entries without the root.
    pub fn inner_entries(&self) -> impl Iterator<Item = (&Path, &Metadata)> {
        self.entries().skip(1)
    }

    pub fn has_folder(&self, entry: &Path) -> bool {
        self.0.get(entry).is_some_and(Metadata::is_dir)
    }

    /// Whether the entry was there as it is now. What a folder holds are entries of their own.
    pub fn has_unchanged(&self, entry: &Path, now: &Metadata) -> bool {
        let Some(then) = self.0.get(entry) else {
            return false;
        };
        if then.file_type() != now.file_type() {
            return false;
        }
        now.is_dir()
            || identity(then) == identity(now)
                && then.len() == now.len()
                && then.modified().ok() == now.modified().ok()
    }
}

pub(super) fn is_root(entry: &Path) -> bool {
    entry.as_os_str().is_empty()
}

/// Joining the root's empty path would add a slash, which a file cannot have.
pub(super) fn locate(root: &Path, entry: &Path) -> PathBuf {
    if is_root(entry) {
        root.to_owned()
    } else {
        root.join(entry)
    }
}

/// What all names of one file have in common, where the system tells.
#[cfg(unix)]
pub(super) fn identity(file: &Metadata) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    Some((file.dev(), file.ino()))
}

#[cfg(not(unix))]
pub(super) fn identity(_: &Metadata) -> Option<(u64, u64)> {
    None
}
