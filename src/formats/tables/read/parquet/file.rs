//! One version of a file, as the parquet crate reads it.

use std::io::{BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use bytes::Bytes;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

use crate::formats::snapshot::{Snapshot, Unchanged};

/// Most headers of pages fit in it.
const HEADER_BYTES: usize = 512;

pub(super) struct ParquetFile(pub Snapshot);

impl Length for ParquetFile {
    fn len(&self) -> u64 {
        self.0.size()
    }
}

impl ChunkReader for ParquetFile {
    type T = BufReader<Unchanged>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        Ok(BufReader::with_capacity(HEADER_BYTES, self.0.open(start)?))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        if start.saturating_add(length as u64) > self.len() {
            return Err(ParquetError::EOF("a part lies beyond the end".to_owned()));
        }
        let mut bytes = vec![0; length];
        self.0.open(start)?.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

/// Runs the crate, which panics at some kinds of damage.
pub(super) fn decoding<T>(work: impl FnOnce() -> Result<T>) -> std::result::Result<T, String> {
    let cause = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(ParquetError::General(cause) | ParquetError::EOF(cause))) => cause,
        Ok(Err(ParquetError::NYI(cause))) => return Err(format!("this cannot be read: {cause}")),
        Ok(Err(other)) => other.to_string(),
        Err(_) => "it cannot be decoded".to_owned(),
    };
    Err(format!(
        "this is no Parquet file, or is damaged or cut short: {cause}"
    ))
}
