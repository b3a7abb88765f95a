//! The private folder in which an output is made, and the way from there to its destination.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::{fs, io};

use tempfile::TempDir;

use super::abandoned::{FolderLock, HIDDEN_PREFIX};
use super::contents::{Contents, locate};
use super::destination::{Destination, Shape};
use super::writing::failed;
use super::{abandoned, permissions, rename};
use crate::error::{Diagnostic, Error};

/// A hidden folder on the destination's file system.
///
/// Until [`Self::commit`] it holds only unfinished work, which goes when it is dropped. From then
/// on it may hold a finished result or a user's files, and entries are removed only one by one.
pub(crate) struct Scratch {
    /// It is closed before its folder goes.
    claim: Option<FolderLock>,
    folder: TempDir,
    /// Where the new file or folder is, while it is not in place.
    staged: PathBuf,
    destination: Destination,
}

impl Scratch {
    pub fn near(destination: Destination) -> Result<Scratch, Error> {
        let mut builder = tempfile::Builder::new();
        builder.prefix(HIDDEN_PREFIX);
        permissions::make_private(&mut builder);
        let parent = destination.nearest_folder()?;
        abandoned::clear(parent);
        let failed = |error| failed(&destination.name, error);
        let folder = builder.tempdir_in(parent).map_err(failed)?;
        Ok(Scratch {
            claim: FolderLock::on(folder.path()).map_err(failed)?,
            staged: folder.path().join("new"),
            folder,
            destination,
        })
    }

    /// For working files, which must be gone by the commit.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn staged(&self) -> &Path {
        &self.staged
    }

    pub fn destination(&self) -> &Destination {
        &self.destination
    }

    pub fn failed(&self, why: impl Display) -> Error {
        failed(&self.destination.name, why)
    }

    /// Makes the staged folder like the destination, so that files inherit what they would there.
    pub fn create_staged_folder(&self) -> io::Result<()> {
        fs::create_dir(&self.staged)?;
        match self.destination.replaceable.root() {
            Some(old) => permissions::copy(&self.destination.path, old, &self.staged),
            None => Ok(()),
        }
    }

    /// Puts the staged output in place. If it cannot be, it is kept, and the error says where.
    /// A warning says where anything went that was taken out but could not be removed.
    pub fn commit(mut self) -> Result<Option<Diagnostic>, Error> {
        let withdrawn = self.withdraw_claim();
        match withdrawn.and_then(|()| self.look_and_copy_permissions()) {
            Ok(present) => self.commit_over(&present),
            Err(error) => {
                // Without the right permissions, it must stay in the private folder.
                let error = self.failed(kept_note(error, &self.staged));
                let _ = self.folder.keep();
                Err(error)
            }
        }
    }

    /// In place of a commit that must not be: keeps the staged output, and says where.
    pub fn keep_beside(mut self, why: Error) -> Error {
        self.folder.disable_cleanup(true);
        let kept = match self.withdraw_claim() {
            Ok(()) => self.move_into_view(&self.staged, "new"),
            Err(_) => self.staged.clone(),
        };
        let _ = fs::remove_dir(self.folder());
        Error::Failed(kept_note(why, &kept))
    }

    /// From here on the folder may hold what must not be lost.
    fn withdraw_claim(&mut self) -> io::Result<()> {
        self.claim.take().map_or(Ok(()), FolderLock::withdraw)
    }

    /// What is at the destination now. The staged output gets its permissions.
    pub(super) fn look_and_copy_permissions(&self) -> io::Result<Contents> {
        let root = &self.destination.path;
        let present = self.destination.read_at(root)?;
        for (entry, old) in present.entries().rev() {
            permissions::copy(&locate(root, entry), old, &locate(&self.staged, entry))?;
        }
        Ok(present)
    }

    /// `present` is what was last seen at the destination, which may have changed since.
    pub(super) fn commit_over(mut self, present: &Contents) -> Result<Option<Diagnostic>, Error> {
        self.folder.disable_cleanup(true);
        match self
            .withdraw_claim()
            .and_then(|()| self.put_in_place(present))
        {
            Ok(replaced) => {
                let warning = replaced.and_then(|old| self.remove_replaced(&old));
                let _ = fs::remove_dir(self.folder());
                Ok(warning)
            }
            Err(error) => {
                let kept = self.move_into_view(&self.staged, "new");
                let mut why = kept_note(error, &kept);
                if fs::remove_dir(self.folder()).is_err() && kept != self.staged {
                    why += &format!(", and the earlier one in {}", self.folder().display());
                }
                Err(self.failed(why))
            }
        }
    }

    /// Returns where the earlier output is now, if there was one.
    fn put_in_place(&mut self, present: &Contents) -> io::Result<Option<PathBuf>> {
        let destination = &self.destination;
        destination.check_unchanged(present)?;
        if present.root().is_none() {
            if let Some(parent) = destination.path.parent() {
                fs::create_dir_all(parent)?;
            }
            rename::to_free_place(&self.staged, &destination.path)?;
            return Ok(None);
        }
        let old = rename::swap(&self.staged, &destination.path)?;
        // Something may have been saved just before the swap. Now no path leads there any more.
        let second_look = destination
            .read_at(&old)
            .and_then(|old| destination.check_unchanged(&old));
        if let Err(error) = second_look
            && let Ok(staged) = rename::swap(&old, &destination.path)
        {
            self.staged = staged;
            return Err(error);
        }
        Ok(Some(old))
    }

    /// Removes what was checked and no more: a program that has the folder open can still add to it.
    pub(super) fn remove_replaced(&self, old: &Path) -> Option<Diagnostic> {
        for (entry, _) in self
            .destination
            .read_at(old)
            .unwrap_or_default()
            .entries()
            .rev()
        {
            let path = locate(old, entry);
            let removable = path.symlink_metadata().ok();
            let removable = removable.filter(|now| self.destination.may_remove(entry, now));
            // What cannot be removed is reported below.
            let _ = match removable {
                Some(folder) if folder.is_dir() => fs::remove_dir(&path),
                Some(_) => fs::remove_file(&path),
                None => continue,
            };
        }
        old.symlink_metadata().ok()?;
        let kept = self.move_into_view(old, "old");
        let message = format!(
            "this was replaced, but not all that it held could be removed; the rest is at {}",
            kept.display()
        );
        Some(Diagnostic::in_file(
            self.destination.name.display(),
            message,
        ))
    }

    /// Moves something out of the hidden folder, to a free name such as `out.new-1` or
    /// `out.new-1.dlgp`. Returns where it is, moved or not.
    fn move_into_view(&self, hidden: &Path, label: &str) -> PathBuf {
        let named = &self.destination.path;
        let (stem, extension) = match self.destination.shape {
            Shape::File => (named.file_stem(), named.extension()),
            Shape::Folder => (named.file_name(), None),
        };
        for number in 1_u32.. {
            let mut visible = self.folder().with_file_name(stem.unwrap_or_default());
            visible.add_extension(format!("{label}-{number}"));
            visible.add_extension(extension.unwrap_or_default());
            match rename::to_free_place(hidden, &visible) {
                Ok(()) => return visible,
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                Err(_) => break,
            }
        }
        hidden.to_owned()
    }
}

fn kept_note(error: impl Display, kept: &Path) -> String {
    format!("{error}; the new output is kept at {}", kept.display())
}
