//! Writes a result whole or not at all, and loses nothing else.
//!
//! A [`destination`] is resolved and checked once, before the run. Everything then goes to a
//! private [`scratch`] folder near it, and one rename puts it in place, provided that the
//! destination's [`contents`] are still those that were checked.

mod contents;
mod destination;
mod dlgp;
mod permissions;
mod rename;
mod resolve;
mod scratch;
mod staging;
mod table_files;
mod tables;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub(crate) use staging::Staging;

use self::destination::{Destination, Shape};
use self::scratch::Scratch;
use super::KnowledgeBase;
use crate::error::Error;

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
    /// Inputs that the knowledge base does not know of, such as a cluster's list of hosts.
    pub other_inputs: Vec<PathBuf>,
}

/// An `@export` of a rule file.
#[derive(Clone, Debug)]
pub(crate) struct Export {
    pub predicate: String,
    /// Relative, and without `..`.
    pub file: Option<PathBuf>,
    pub delimiter: u8,
}

/// Whether each atom is written with its rank.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ranks {
    Written,
    Omitted,
}

/// The bytes that an open file buffers.
const BUFFER: usize = 1 << 16;

fn refuse(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::Usage(format!("{}: {why}", path.display()))
}

fn failed(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::Failed(format!("cannot write {}: {why}", path.display()))
}

impl Output {
    /// Without ranks, and without overwriting.
    pub fn new(path: impl Into<PathBuf>) -> Output {
        Output {
            path: path.into(),
            ranks: false,
            overwrite: false,
            other_inputs: Vec::new(),
        }
    }

    /// Fails if a file of any kind could not or must not be written at this path.
    pub fn check_file(&self, kb: &KnowledgeBase) -> Result<(), Error> {
        self.reserve_file(kb).map(drop)
    }

    /// Writes any other file, such as a witness, with the same care as a result.
    pub fn write_file(&self, kb: &KnowledgeBase, content: &[u8]) -> Result<(), Error> {
        self.reserve_file(kb)?.write(content)
    }

    /// Like [`Self::check_file`], for a file whose content takes time to find. Creates nothing.
    pub fn reserve_file(&self, kb: &KnowledgeBase) -> Result<ReservedFile, Error> {
        Destination::check(self, kb, Shape::File).map(ReservedFile)
    }

    /// Fails if a chase's result here and a file written after it would be in each other's way.
    pub fn check_apart(&self, kb: &KnowledgeBase, file: &ReservedFile) -> Result<(), Error> {
        file.0.check_apart(self, kb)
    }

    /// What a chase writes here.
    fn shape(&self) -> Shape {
        let extension = self.path.extension().unwrap_or_default();
        if extension.eq_ignore_ascii_case("dlgp") || extension.eq_ignore_ascii_case("dlp") {
            Shape::File
        } else {
            Shape::Folder
        }
    }
}

/// A place where a file may be written, from [`Output::reserve_file`].
#[derive(Debug)]
pub struct ReservedFile(Destination);

impl ReservedFile {
    /// The absolute path, with all links resolved.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// Writes the file. If something was saved there since it was reserved, that stays, and the
    /// error says where the content was put instead.
    pub fn write(self, content: &[u8]) -> Result<(), Error> {
        let scratch = Scratch::near(self.0)?;
        write_through(scratch.staged(), content).map_err(|error| scratch.failed(error))?;
        match scratch.commit()? {
            None => Ok(()),
            Some(remains) => Err(Error::Failed(remains.to_string())),
        }
    }
}

fn write_through(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = File::create_new(path)?;
    file.write_all(content)?;
    file.sync_all()
}
