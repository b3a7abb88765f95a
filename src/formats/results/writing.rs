//! What the writers of all kinds of file share.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use crate::error::Error;

/// Whether each atom is written with its rank.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ranks {
    Written,
    Omitted,
}

/// The bytes that an open file buffers.
pub(super) const BUFFER: usize = 1 << 16;

pub(super) fn refuse(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::Usage(format!("{}: {why}", path.display()))
}

pub(super) fn failed(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::Failed(format!("cannot write {}: {why}", path.display()))
}

/// Writes a new file, all the way to the disk.
pub(super) fn write_through(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = File::create_new(path)?;
    file.write_all(content)?;
    file.sync_all()
}
