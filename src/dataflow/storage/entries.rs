//! The entries of all groups of an index, in one vector.

use std::ops::Range;

use super::hints::prefetch;

/// A group has room for the next power of two, and moves when that is full.
#[derive(Clone, Debug)]
pub(super) struct Entries {
    words: Vec<u32>,
    /// The words of one entry.
    width: usize,
    /// Starts of unused stretches, by the logarithm of their length.
    free: Vec<Vec<u32>>,
}

impl Entries {
    pub fn new(width: usize) -> Entries {
        Entries {
            words: Vec::new(),
            width,
            free: Vec::new(),
        }
    }

    /// Groups that have no room to grow.
    pub fn packed(width: usize, words: Vec<u32>) -> Entries {
        Entries {
            words,
            ..Entries::new(width)
        }
    }

    pub fn words_mut(&mut self) -> &mut Vec<u32> {
        &mut self.words
    }

    #[inline]
    pub fn prefetch(&self, entry: usize) {
        if let Some(word) = self.words.get(entry * self.width) {
            prefetch(word);
        }
    }

    #[inline]
    pub fn get(&self, entries: Range<usize>) -> &[u32] {
        &self.words[entries.start * self.width..entries.end * self.width]
    }

    /// The place for one more entry in a group of `len`, whose start may change.
    #[inline]
    pub fn append(&mut self, start: &mut u32, len: usize) -> &mut [u32] {
        if len == 0 || len.is_power_of_two() {
            *start = self.enlarge(*start, len);
        }
        &mut self.words[(*start as usize + len) * self.width..][..self.width]
    }

    /// Moves a full group to a stretch with twice the room, and returns its start.
    #[inline]
    fn enlarge(&mut self, start: u32, len: usize) -> u32 {
        let room = (2 * len).max(1);
        let class = room.ilog2() as usize;
        if self.free.len() <= class {
            self.free.resize(class + 1, Vec::new());
        }
        let moved = self.free[class].pop().unwrap_or_else(|| {
            self.words.resize(self.words.len() + room * self.width, 0);
            (self.words.len() / self.width - room) as u32
        });
        if len > 0 {
            let from = start as usize * self.width;
            self.words
                .copy_within(from..from + len * self.width, moved as usize * self.width);
            self.free[class - 1].push(start);
        }
        moved
    }
}
