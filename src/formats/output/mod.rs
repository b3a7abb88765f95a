//! Writes a result whole or not at all.
//!
//! Everything goes to a hidden folder beside the destination, and one rename puts it in place.

mod staging;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub(crate) use staging::Staging;

use super::table::Table;
use super::{KnowledgeBase, file_name};
use crate::Error;

/// Where a chase writes its result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// One DLGP file if it ends in `.dlgp` or `.dlp`, and otherwise a folder of `PREDICATE.csv`.
    pub path: PathBuf,
    /// Adds each atom's rank: as the last column, or as a comment in DLGP.
    pub ranks: bool,
    /// Allows replacing an earlier result. Inputs are never replaced.
    pub overwrite: bool,
}

/// An `@export` of a rule file.
#[derive(Clone, Debug)]
pub(crate) struct Export {
    pub predicate: String,
    /// Relative, and without `..`.
    pub file: Option<PathBuf>,
    pub delimiter: u8,
}

fn refuse(path: &Path, why: &str) -> Error {
    Error::Usage(format!("{}: {why}", path.display()))
}

fn has_content(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
}

fn failed(path: &Path, error: io::Error) -> Error {
    Error::Failed(format!("cannot write {}: {error}", path.display()))
}

impl Output {
    /// Without ranks, and without overwriting.
    pub fn new(path: impl Into<PathBuf>) -> Output {
        Output { path: path.into(), ranks: false, overwrite: false }
    }

    /// Fails if a file of any kind could not or must not be written at this path.
    pub fn check_file(&self, kb: &KnowledgeBase) -> Result<(), Error> {
        self.destination(kb, false).map(drop)
    }

    /// Writes any other file, such as a witness, with the same care as a result.
    pub fn write_file(&self, kb: &KnowledgeBase, content: &[u8]) -> Result<(), Error> {
        let scratch = Scratch::beside(self, self.destination(kb, false)?)?;
        let write = || {
            let mut file = File::create(scratch.staged())?;
            file.write_all(content)?;
            file.sync_all()
        };
        write().map_err(|error| failed(&self.path, error))?;
        scratch.commit()
    }

    fn is_dlgp(&self) -> bool {
        self.path
            .extension()
            .is_some_and(|e| e.eq_ignore_ascii_case("dlgp") || e.eq_ignore_ascii_case("dlp"))
    }

    /// The path with links resolved, if it may be written.
    fn destination(&self, kb: &KnowledgeBase, folder: bool) -> Result<PathBuf, Error> {
        let path = &self.path;
        let Ok(existing) = path.canonicalize() else {
            // The rename would replace the link itself.
            if path.is_symlink() {
                return Err(refuse(path, "this is a link, but not to a file or a folder"));
            }
            return std::path::absolute(path).map_err(|error| refuse(path, &error.to_string()));
        };
        if let Some(input) = kb
            .input_files()
            .find(|input| input.canonicalize().is_ok_and(|input| input.starts_with(&existing)))
        {
            return Err(refuse(
                path,
                &format!("writing here would replace the input {}", input.display()),
            ));
        }
        if folder && !existing.is_dir() {
            return Err(refuse(path, "this exists and is not a folder"));
        }
        if !folder && !existing.is_file() {
            return Err(refuse(path, "this exists and is not a regular file"));
        }
        let mut entries = Vec::new();
        if folder {
            let listing =
                fs::read_dir(&existing).and_then(|entries| entries.collect::<Result<_, _>>());
            entries = listing.map_err(|error| refuse(path, &error.to_string()))?;
        }
        if !self.overwrite && (has_content(&existing) || !entries.is_empty()) {
            return Err(refuse(path, "this exists already; --overwrite replaces it"));
        }
        let exported = |name: &Path| {
            kb.exports
                .iter()
                .filter_map(|export| export.file.as_ref())
                .any(|file| file.starts_with(name))
        };
        let is_result = |entry: &&fs::DirEntry| {
            Table::is_table(&entry.path())
                || entry.file_name() == file_name::LONG_NAMES
                || exported(entry.file_name().as_ref())
        };
        match entries.iter().find(|entry| !is_result(entry)) {
            Some(other) => Err(refuse(
                path,
                &format!(
                    "replacing this folder would lose {}, which is no result",
                    other.file_name().display()
                ),
            )),
            None => Ok(existing),
        }
    }
}

/// A hidden folder on the destination's file system. Dropping it removes what it holds.
struct Scratch {
    folder: tempfile::TempDir,
    destination: PathBuf,
    output: Output,
}

impl Scratch {
    fn beside(output: &Output, destination: PathBuf) -> Result<Scratch, Error> {
        let parent =
            destination.parent().ok_or_else(|| refuse(&output.path, "this cannot be replaced"))?;
        let folder = fs::create_dir_all(parent)
            .and_then(|()| tempfile::Builder::new().prefix(".kbound-partial-").tempdir_in(parent));
        Ok(Scratch {
            folder: folder.map_err(|error| failed(&output.path, error))?,
            destination,
            output: output.clone(),
        })
    }

    fn staged(&self) -> PathBuf {
        self.folder.path().join("new")
    }

    fn commit(self) -> Result<(), Error> {
        let staged = self.staged();
        let moved = if self.destination.is_dir() && self.output.overwrite {
            swap(&staged, &self.destination)
        } else if has_content(&self.destination) && !self.output.overwrite {
            Err(io::Error::other("it was created while kbound ran"))
        } else {
            fs::rename(&staged, &self.destination)
        };
        moved.map_err(|error| failed(&self.output.path, error))
    }
}

/// Puts the folder `new` at `old`: in one step where the system can.
fn swap(new: &Path, old: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    if rustix::fs::renameat_with(
        rustix::fs::CWD,
        new,
        rustix::fs::CWD,
        old,
        rustix::fs::RenameFlags::EXCHANGE,
    )
    .is_ok()
    {
        return Ok(());
    }
    let aside = new.with_file_name("old");
    fs::rename(old, &aside)?;
    fs::rename(new, old).inspect_err(|_| drop(fs::rename(&aside, old)))
}
