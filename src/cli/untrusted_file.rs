//! Reads the text of a certificate, or of an answer beside one. The file may be anything, so it is
//! refused as soon as it shows to be no JSON, or to be too large.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use serde::de::IgnoredAny;

use crate::limits::Governor;

const MAX_BYTES: u64 = 1 << 30;
const CHUNK: u64 = 1 << 20;
/// The most memory that a byte takes once it is parsed: each `0,` of a union becomes a term.
const GROWTH: u64 = 16;

#[derive(Debug, thiserror::Error)]
pub enum Unread {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("{0}")]
    Damaged(String),
    #[error("it has more than 1 GiB")]
    TooLarge,
    #[error("it is too large for the limit on memory")]
    NoRoom,
}

pub fn read(path: &Path, max_memory: Option<u64>) -> Result<String, Unread> {
    let governor = Governor::of_memory(max_memory);
    let file = File::open(path)?;
    // A pipe has no size, so what has come so far counts too.
    let size = file.metadata()?.len();
    let mut bytes = Vec::new();
    let next_chunk = |bytes: &mut Vec<u8>| (&file).take(CHUNK).read_to_end(bytes);

    next_chunk(&mut bytes)?;
    if bytes.starts_with("\u{feff}".as_bytes()) {
        bytes.drain(.."\u{feff}".len());
    }
    check_start(&bytes)?;
    loop {
        let size = size.max(bytes.len() as u64);
        if size > MAX_BYTES {
            return Err(Unread::TooLarge);
        }
        if !governor.has_room_for(usize::try_from(size * GROWTH).unwrap_or(usize::MAX)) {
            return Err(Unread::NoRoom);
        }
        if next_chunk(&mut bytes)? == 0 {
            break;
        }
    }
    String::from_utf8(bytes).map_err(|cause| Unread::Damaged(cause.to_string()))
}

fn check_start(start: &[u8]) -> Result<(), Unread> {
    if !start.trim_ascii_start().starts_with(b"{") {
        return Err(Unread::Damaged("it does not start with `{`".to_owned()));
    }
    match serde_json::from_slice::<IgnoredAny>(start) {
        Err(cause) if !cause.is_eof() => Err(Unread::Damaged(cause.to_string())),
        _ => Ok(()),
    }
}
