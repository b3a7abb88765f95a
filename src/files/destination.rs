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
use crate::formats::results::output::Output;
use crate::formats::tables::find::file_name;
use crate::knowledge::KnowledgeBase;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    File,
    Folder,
}

/// A place that has passed all checks.
#[derive(Debug)]
pub(crate) struct Destination {
    /// As the user wrote it, for messages only.
    pub name: PathBuf,
    /// Resolved.
    pub path: PathBuf,
    pub shape: Shape,
    /// What was there at the check. Nothing else is ever removed.
    pub replaceable: Contents,
}

impl Destination {
    /// Creates nothing.
    pub fn check(output: &Output, kb: &KnowledgeBase, shape: Shape) -> Result<Self, Error> {
        let name = &output.path;
        let path = resolve(name).map_err(|error| refuse(name, error))?;
        let opens = |folder: &Path| {
            shape == Shape::Folder && (is_root(folder) || leads_to_export(kb, folder))
        };
        let replaceable = Contents::read(&path, opens).map_err(|error| refuse(name, error))?;
        let destination = Destination {
            name: name.clone(),
            path,
            shape,
            replaceable,
        };
        destination.check_inputs(output, kb)?;
        destination.check_shape()?;
        if !output.overwrite && !destination.is_vacant() {
            return Err(refuse(name, "this exists already; --overwrite replaces it"));
        }
        destination.check_only_results(kb)?;
        destination.check_writable()?;
        Ok(destination)
    }

    /// The nearest folder above that exists. The others are made only when there is a result.
    pub fn nearest_folder(&self) -> Result<&Path, Error> {
        let mut above = self.path.ancestors().skip(1);
        let nearest = above.find(|folder| folder.is_dir());
        nearest.ok_or_else(|| refuse(&self.name, "this cannot be replaced"))
    }

    /// What the destination holds now. It is at `root`: its own path, or where it was moved.
    pub fn read_at(&self, root: &Path) -> io::Result<Contents> {
        Contents::read(root, |folder| {
            is_root(folder) || self.replaceable.has_folder(folder)
        })
    }

    /// Whether an entry may go: it was there at the check, or it is an empty stand-in for the result.
    pub fn may_remove(&self, entry: &Path, now: &Metadata) -> bool {
        let is_stand_in = match self.shape {
            Shape::File => now.is_file() && now.len() == 0,
            Shape::Folder => now.is_dir(),
        };
        is_root(entry) && is_stand_in || self.replaceable.has_unchanged(entry, now)
    }

    /// Fails if `present` has anything that must not be removed.
    pub fn check_unchanged(&self, present: &Contents) -> io::Result<()> {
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
    pub fn check_apart(&self, earlier: &Output, kb: &KnowledgeBase) -> Result<(), Error> {
        let other = resolve(&earlier.path).map_err(|error| refuse(&earlier.path, error))?;
        let clashes = match self
            .path
            .strip_prefix(&other)
            .map(|inside| inside.iter().next())
        {
            Ok(Some(top)) => {
                let top = Path::new(top);
                earlier.shape() == Shape::File
                    || is_result_file(kb, top)
                    || leads_to_export(kb, top)
            }
            Ok(None) => true,
            Err(_) => other.starts_with(&self.path),
        };
        if clashes {
            let why = format!(
                "this is in the way of the other output, {}",
                earlier.path.display()
            );
            return Err(refuse(&self.name, why));
        }
        Ok(())
    }

    fn check_inputs(&self, output: &Output, kb: &KnowledgeBase) -> Result<(), Error> {
        if self.replaceable.root().is_none() {
            return Ok(());
        }
        let mut inputs: Vec<PathBuf> = kb.input_files().map(Path::to_owned).collect();
        let indexes = kb
            .sources
            .tables
            .iter()
            .map(|table| table.path.with_file_name(file_name::LONG_NAMES));
        inputs.extend(indexes);
        inputs.extend_from_slice(&kb.sources.unread_files);
        inputs.extend_from_slice(&output.other_inputs);
        match self
            .input_below(&inputs)
            .or_else(|| self.input_linked(&inputs))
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

    /// A result has no list of its files, so they are told by their kinds and names.
    fn check_only_results(&self, kb: &KnowledgeBase) -> Result<(), Error> {
        for (entry, metadata) in self.replaceable.inner_entries() {
            let is_result = metadata.is_file() && is_result_file(kb, entry)
                || metadata.is_dir() && leads_to_export(kb, entry);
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

fn export_files(kb: &KnowledgeBase) -> impl Iterator<Item = &Path> {
    kb.statements
        .exports
        .iter()
        .filter_map(|export| export.file.as_deref())
}

fn is_result_file(kb: &KnowledgeBase, entry: &Path) -> bool {
    entry.to_str().is_some_and(file_name::is_of_a_result)
        || export_files(kb).any(|file| file == entry)
}

fn leads_to_export(kb: &KnowledgeBase, folder: &Path) -> bool {
    export_files(kb).any(|file| file != folder && file.starts_with(folder))
}
