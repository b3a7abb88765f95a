//! Decides whether a place may be written, and remembers what may be replaced there.

use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};

use hashbrown::HashMap;

use super::contents::{Contents, identity, is_root, locate};
use super::permissions;
use super::resolve::{is_spelled_as_folder, resolve};
use super::writing::{failed, refuse};
use crate::error::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    File,
    Folder,
}

/// Whether an earlier output may be replaced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Overwrite {
    Allowed,
    Refused,
}

/// The entries that a result's folder may have. It has no list of its files, so they are told by
/// their names.
pub(crate) struct ResultEntries<'e> {
    pub is_usual_name: fn(&str) -> bool,
    /// Files with any other name, relative to the folder.
    pub others: Vec<&'e Path>,
}

impl ResultEntries<'_> {
    fn has_file(&self, entry: &Path) -> bool {
        entry.to_str().is_some_and(self.is_usual_name) || self.others.contains(&entry)
    }

    fn has_folder(&self, entry: &Path) -> bool {
        let lies_in_it = |file: &&Path| *file != entry && file.starts_with(entry);
        self.others.iter().any(lies_in_it)
    }
}

/// A place that has passed all checks.
#[derive(Debug)]
pub(crate) struct Destination {
    /// As the user wrote it, for messages only.
    pub name: PathBuf,
    /// Resolved.
    pub path: PathBuf,
    pub(super) shape: Shape,
    /// What was there at the check. Nothing else is ever removed.
    pub(super) replaceable: Contents,
}

impl Destination {
    /// Creates nothing. None of the `inputs` is ever replaced, and in a folder only `results` are.
    pub fn check(
        name: &Path,
        shape: Shape,
        overwrite: Overwrite,
        inputs: &[PathBuf],
        results: &ResultEntries,
    ) -> Result<Self, Error> {
        let path = resolve(name).map_err(|error| refuse(name, error))?;
        let opens = |folder: &Path| {
            shape == Shape::Folder && (is_root(folder) || results.has_folder(folder))
        };
        let replaceable = Contents::read(&path, opens).map_err(|error| refuse(name, error))?;
        let destination = Destination {
            name: name.to_owned(),
            path,
            shape,
            replaceable,
        };
        destination.check_inputs(inputs)?;
        destination.check_shape()?;
        if overwrite == Overwrite::Refused && !destination.is_vacant() {
            return Err(refuse(name, "this exists already; --overwrite replaces it"));
        }
        destination.check_only_results(results)?;
        destination.check_writable()?;
        Ok(destination)
    }

    /// The nearest folder above that exists. The others are made only when there is a result.
    pub(super) fn nearest_folder(&self) -> Result<&Path, Error> {
        let mut above = self.path.ancestors().skip(1);
        let nearest = above.find(|folder| folder.is_dir());
        nearest.ok_or_else(|| refuse(&self.name, "this cannot be replaced"))
    }

    /// What the destination holds now. It is at `root`: its own path, or where it was moved.
    pub(super) fn read_at(&self, root: &Path) -> io::Result<Contents> {
        Contents::read(root, |folder| {
            is_root(folder) || self.replaceable.has_folder(folder)
        })
    }

    /// Whether an entry may go: it was there at the check, or it is an empty stand-in for the result.
    pub(super) fn may_remove(&self, entry: &Path, now: &Metadata) -> bool {
        let is_stand_in = match self.shape {
            Shape::File => now.is_file() && now.len() == 0,
            Shape::Folder => now.is_dir(),
        };
        is_root(entry) && is_stand_in || self.replaceable.has_unchanged(entry, now)
    }

    /// Fails if `present` has anything that must not be removed.
    pub(super) fn check_unchanged(&self, present: &Contents) -> io::Result<()> {
        match present
            .entries()
            .find(|(entry, now)| !self.may_remove(entry, now))
        {
            None => Ok(()),
            Some((entry, _)) => Err(io::Error::other(format!(
                "{} was saved or changed while kbound ran, and is left as it is",
                locate(&self.name, entry).display()
            ))),
        }
    }

    /// For a file that is written after a chase's result. It may lie in the result's folder, under
    /// a name that no result has.
    pub fn check_apart(
        &self,
        earlier: &Path,
        shape: Shape,
        results: &ResultEntries,
    ) -> Result<(), Error> {
        let other = resolve(earlier).map_err(|error| refuse(earlier, error))?;
        let clashes = match self
            .path
            .strip_prefix(&other)
            .map(|inside| inside.iter().next())
        {
            Ok(Some(top)) => {
                let top = Path::new(top);
                shape == Shape::File || results.has_file(top) || results.has_folder(top)
            }
            Ok(None) => true,
            Err(_) => other.starts_with(&self.path),
        };
        if clashes {
            let why = format!(
                "this is in the way of the other output, {}",
                earlier.display()
            );
            return Err(refuse(&self.name, why));
        }
        Ok(())
    }

    fn check_inputs(&self, inputs: &[PathBuf]) -> Result<(), Error> {
        if self.replaceable.root().is_none() {
            return Ok(());
        }
        match self
            .input_below(inputs)
            .or_else(|| self.input_linked(inputs))
        {
            None => Ok(()),
            Some(input) => {
                let why = format!("writing here would replace the input {}", input.display());
                Err(refuse(&self.name, why))
            }
        }
    }

    /// An input that is the destination, or lies in it at any depth.
    fn input_below<'i>(&self, inputs: &'i [PathBuf]) -> Option<&'i PathBuf> {
        let is_below = |input: &Path| {
            input
                .canonicalize()
                .is_ok_and(|at| at.starts_with(&self.path))
        };
        inputs.iter().find(|input| is_below(input))
    }

    /// An input that the destination holds under another name: a hard or a symbolic link.
    fn input_linked<'i>(&self, inputs: &'i [PathBuf]) -> Option<&'i PathBuf> {
        let target = |path: &Path| identity(&path.metadata().ok()?);
        let by_target: HashMap<_, _> = inputs
            .iter()
            .filter_map(|input| Some((target(input)?, input)))
            .collect();
        self.replaceable
            .entries()
            .find_map(|(entry, _)| by_target.get(&target(&locate(&self.path, entry))?).copied())
    }

    fn check_shape(&self) -> Result<(), Error> {
        let why = match (self.shape, self.replaceable.root()) {
            (Shape::Folder, Some(root)) if !root.is_dir() => "this exists and is not a folder",
            (Shape::File, Some(root)) if !root.is_file() => "this exists and is not a regular file",
            (Shape::File, _) if is_spelled_as_folder(&self.name) => {
                "this names a folder, but a file is to be written"
            }
            _ => return Ok(()),
        };
        Err(refuse(&self.name, why))
    }

    /// Nothing is there, or an empty file or folder such as `mktemp` makes.
    fn is_vacant(&self) -> bool {
        match self.shape {
            Shape::File => self.replaceable.root().is_none_or(|file| file.len() == 0),
            Shape::Folder => self.replaceable.inner_entries().next().is_none(),
        }
    }

    fn check_only_results(&self, results: &ResultEntries) -> Result<(), Error> {
        for (entry, metadata) in self.replaceable.inner_entries() {
            let is_result = metadata.is_file() && results.has_file(entry)
                || metadata.is_dir() && results.has_folder(entry);
            if !is_result {
                let entry = entry.display();
                let why = format!("replacing this folder would lose {entry}, which is no result");
                return Err(refuse(&self.name, why));
            }
        }
        Ok(())
    }

    /// So that a run does not end at an obstacle that was there from its start.
    fn check_writable(&self) -> Result<(), Error> {
        let mut folders = vec![self.nearest_folder()?.to_owned()];
        for (entry, metadata) in self.replaceable.entries() {
            if metadata.is_dir() {
                folders.push(locate(&self.path, entry));
            }
        }
        for folder in folders {
            permissions::check_writable(&folder)
                .map_err(|error| failed(&self.name, format!("{}: {error}", folder.display())))?;
        }
        Ok(())
    }
}
