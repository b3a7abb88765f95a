//! One batch at the worker that handles it: from ids to text, in order.
//!
//! It holds the text of the whole batch. Each step returns `None` once that passes the allowance.

use std::io;

use serde::{Deserialize, Serialize};

use super::batch::{Batch, Group, Order, Run};
use super::text_sort::{self, Entry};
use crate::dataflow::{Owners, TermId, prefer_huge_pages, prefetch};

/// About the bytes of a part. The allocator reuses so few, where it would map more anew.
const PART: usize = 1 << 20;
/// Lines whose cache misses overlap.
const AHEAD: usize = 8;

/// The keys that one worker has asked an owner for. Its buffers are used again.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Keys {
    #[serde(with = "serde_bytes")]
    text: Vec<u8>,
    lengths: Vec<u32>,
}

impl Keys {
    /// With the keys of ids that this worker owns, if they fit.
    pub fn filled(mut self, ids: &[TermId], order: &Order, room: usize) -> Option<Keys> {
        self.text.clear();
        self.lengths.clear();
        for key in order.names.dictionary.keys(ids) {
            if self.text.len() + key.len() > room {
                return None;
            }
            self.text.extend_from_slice(key);
            self.lengths.push(key.len() as u32);
        }
        Some(self)
    }
}

/// The keys that have not been read yet.
struct Unread<'k> {
    text: &'k [u8],
    lengths: &'k [u32],
}

impl<'k> Unread<'k> {
    #[inline]
    fn next(&mut self) -> &'k [u8] {
        let (key, rest) = self.text.split_at(self.lengths[0] as usize);
        self.text = rest;
        self.lengths = &self.lengths[1..];
        key
    }
}

/// A batch in its final order.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Finished {
    pub parts: Vec<Part>,
    pub atoms: u64,
}

/// Atoms of one group in one dialect. Without dialects they are keys, each with a NUL after it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Part {
    pub group: Group,
    pub rows: usize,
    /// Among the predicate's dialects.
    pub file: usize,
    #[serde(with = "serde_bytes")]
    pub text: Vec<u8>,
}

/// The rows of all workers, as ids.
pub(super) struct Rows<'r> {
    /// By group.
    runs: Vec<Run<'r>>,
    owners: &'r Owners,
}

impl<'r> Rows<'r> {
    pub fn new(batches: &'r [Batch], owners: &'r Owners, order: &Order) -> Self {
        let mut runs: Vec<Run> = batches.iter().flat_map(|batch| batch.runs(order)).collect();
        runs.sort_by_key(|run| run.group);
        Rows { runs, owners }
    }

    /// For each worker, the ids that it must spell, in the order of the rows.
    pub fn questions(&self, peers: usize) -> Vec<Vec<TermId>> {
        let mut questions = vec![Vec::new(); peers];
        for run in &self.runs {
            for &id in run.ids {
                if id.null_number().is_none() {
                    questions[self.owners.of(id)].push(id);
                }
            }
        }
        questions
    }

    /// `answers` has the keys that were asked for.
    pub fn finish(&self, answers: &[Keys], order: &Order, lines: &mut Lines) -> Option<Finished> {
        let mut unread: Vec<Unread> = answers
            .iter()
            .map(|keys| Unread {
                text: &keys.text,
                lengths: &keys.lengths,
            })
            .collect();
        let mut finished = Finished::default();
        // Quotes and brackets may double the text of short keys.
        let mut room = 2 * order.allowance;
        lines.make_room(answers);
        for runs in self.runs.chunk_by(|a, b| a.group == b.group) {
            lines.text.clear();
            lines.starts.clear();
            for run in runs {
                self.spell(run, &mut unread, order, lines)?;
            }
            lines.starts.push(lines.text.len() as u32);
            let group = runs[0].group;
            let rows = runs.iter().map(|run| run.rows).sum();
            let sorted = lines.sorted(rows, order.arity(group.place))?;
            if order.dialects.is_none() {
                finished.add(&sorted, group, 0, &mut room, write_keys)?;
            }
            for (file, dialect) in order.dialects(group.place).iter().enumerate() {
                let write =
                    |keys: &[&str], text: &mut Vec<u8>| dialect.write(keys, group.rank, text);
                finished.add(&sorted, group, file, &mut room, write)?;
            }
            finished.atoms += rows as u64;
        }
        Some(finished)
    }

    fn spell(
        &self,
        run: &Run,
        unread: &mut [Unread],
        order: &Order,
        lines: &mut Lines,
    ) -> Option<()> {
        let text = &mut lines.text;
        for &id in run.ids {
            lines.starts.push(text.len() as u32);
            match id.null_number() {
                Some(number) => order.names.write_null(number, text),
                None => text.extend_from_slice(unread[self.owners.of(id)].next()),
            }
            text.push(0);
            if text.len() > order.allowance {
                return None;
            }
        }
        Some(())
    }
}

fn write_keys(keys: &[&str], text: &mut Vec<u8>) -> io::Result<()> {
    for key in keys {
        text.extend_from_slice(key.as_bytes());
        text.push(0);
    }
    Ok(())
}

/// The rows of one group as text. Its buffers are used again.
#[derive(Default)]
pub(super) struct Lines {
    /// Each key ends in a NUL, so that lines compare key by key.
    text: Vec<u8>,
    /// Of each key, and then the end of the last.
    starts: Vec<u32>,
    entries: Vec<Entry>,
}

struct Sorted<'l> {
    text: &'l str,
    starts: &'l [u32],
    entries: &'l [Entry],
    arity: usize,
}

impl Lines {
    fn make_room(&mut self, answers: &[Keys]) {
        let bytes = answers
            .iter()
            .map(|keys| keys.text.len() + keys.lengths.len())
            .sum();
        if self.text.capacity() < bytes {
            self.text = Vec::with_capacity(bytes + bytes / 4);
            prefer_huge_pages(&self.text);
        }
    }

    fn sorted(&mut self, rows: usize, arity: usize) -> Option<Sorted<'_>> {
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
    fn starts(&self, place: usize) -> Option<&'l [u32]> {
        let first = self.entries.get(place)?.number() * self.arity;
        Some(&self.starts[first..=first + self.arity])
    }

    #[inline]
    fn prefetch_after(&self, place: usize) {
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

impl Finished {
    /// Adds the lines in one dialect, and takes their bytes from `room`.
    fn add(
        &mut self,
        lines: &Sorted,
        group: Group,
        file: usize,
        room: &mut usize,
        write: impl Fn(&[&str], &mut Vec<u8>) -> io::Result<()>,
    ) -> Option<()> {
        let mut keys = Vec::new();
        let mut place = 0;
        while place < lines.entries.len() {
            let first = place;
            let mut text = Vec::with_capacity(lines.text.len().min(PART + PART / 8));
            while text.len() < PART
                && let Some(starts) = lines.starts(place)
            {
                lines.prefetch_after(place);
                keys.clear();
                for key in starts.windows(2) {
                    keys.push(&lines.text[key[0] as usize..key[1] as usize - 1]);
                }
                write(&keys, &mut text).ok()?;
                place += 1;
            }
            *room = room.checked_sub(text.len())?;
            let rows = place - first;
            self.parts.push(Part {
                group,
                rows,
                file,
                text,
            });
        }
        Some(())
    }
}
