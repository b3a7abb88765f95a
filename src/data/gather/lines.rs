//! The rows of one group as text, and their order.

use super::text_sort::{self, SortKey};
use crate::dataflow::{prefer_huge_pages, prefetch};

/// Lines whose cache misses overlap.
const AHEAD: usize = 8;

/// Its buffers are used again.
#[derive(Default)]
pub(super) struct Lines {
    /// Each key ends in a NUL, so that lines compare key by key.
    pub text: Vec<u8>,
    /// Of each key, and then the end of the last.
    pub starts: Vec<u32>,
    entries: Vec<SortKey>,
}

pub(super) struct Sorted<'l> {
    pub text: &'l str,
    starts: &'l [u32],
    pub entries: &'l [SortKey],
    arity: usize,
}

impl Lines {
    pub fn make_room(&mut self, bytes: usize) {
        if self.text.capacity() < bytes {
            self.text = Vec::with_capacity(bytes + bytes / 4);
            prefer_huge_pages(&self.text);
        }
    }

    pub fn sorted(&mut self, rows: usize, arity: usize) -> Option<Sorted<'_>> {
        let text_from = |row: usize| &self.text[self.starts[row * arity] as usize..];
        text_sort::sort(rows, text_from, &mut self.entries);
        Some(Sorted {
            text: str::from_utf8(&self.text).ok()?,
            starts: &self.starts,
            entries: &self.entries,
            arity,
        })
    }
}

impl<'l> Sorted<'l> {
    /// Of the keys of the line in this place, and then its end.
    #[inline]
    pub fn starts(&self, place: usize) -> Option<&'l [u32]> {
        let first = self.entries.get(place)?.number() * self.arity;
        Some(&self.starts[first..=first + self.arity])
    }

    #[inline]
    pub fn prefetch_after(&self, place: usize) {
        if let Some(starts) = self.starts(place + 2 * AHEAD) {
            prefetch(&starts[0]);
        }
        for &start in self.starts(place + AHEAD).unwrap_or_default() {
            if let Some(byte) = self.text.as_bytes().get(start as usize) {
                prefetch(byte);
            }
        }
    }
}
