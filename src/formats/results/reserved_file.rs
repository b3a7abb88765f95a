//! Files other than a chase's result, such as a witness.

use std::path::Path;

use super::output::Output;
use crate::error::Error;
use crate::files::{Destination, Scratch, Shape, write_through};
use crate::knowledge::KnowledgeBase;

impl Output {
    /// Fails if a file of any kind could not or must not be written at this path.
    pub fn check_file(&self, kb: &KnowledgeBase) -> Result<(), Error> {
        self.reserve_file(kb)?;
        Ok(())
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
