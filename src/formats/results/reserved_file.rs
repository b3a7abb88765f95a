//! Files other than a chase's result, such as a witness.

use std::path::Path;

use super::output::{Output, ResultContext};
use super::staging;
use crate::error::Error;
use crate::files::{Destination, Scratch, Shape, write_through};

/// A place where a file may be written, from [`Output::reserve_file`].
#[derive(Debug)]
pub struct ReservedFile(Destination);

impl ReservedFile {
    pub(crate) fn at(output: &Output, context: &ResultContext) -> Result<ReservedFile, Error> {
        output.destination(Shape::File, context).map(ReservedFile)
    }

    /// Fails if this and a chase's result that is written before it would be in each other's way.
    pub(crate) fn check_apart(
        &self,
        result: &Output,
        context: &ResultContext,
    ) -> Result<(), Error> {
        let shape = staging::pick(result).shape;
        self.0.check_apart(&result.path, shape, &context.entries())
    }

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
