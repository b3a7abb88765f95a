//! One batch at the worker that handles it: from ids to text, in order.
//!
//! It holds the text of the whole batch. Each step returns `None` once that passes the allowance.

use std::io;

use serde::{Deserialize, Serialize};

use super::batch::{Batch, GatherRequest, GroupKey, SortedRun};
use super::lines::{Lines, Sorted};
use crate::data::key_list::KeyList;
use crate::dataflow::{Owners, TermId};

/// About the bytes of a part. The allocator reuses so few, where it would map more anew.
const PART: usize = 1 << 20;

/// A batch in its final order.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Finished {
    pub parts: Vec<GroupPart>,
    pub atoms: u64,
}

/// Atoms of one group in one format. Without formats they are keys, each with a NUL after it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct GroupPart {
    pub group: GroupKey,
    pub rows: usize,
    /// Among the predicate's formats.
    pub file: usize,
    #[serde(with = "serde_bytes")]
    pub text: Vec<u8>,
}

/// The rows of all workers, as ids.
pub(super) struct GatheredRows<'r> {
    /// By group.
    runs: Vec<SortedRun<'r>>,
    owners: &'r Owners,
}

impl<'r> GatheredRows<'r> {
    pub fn new(batches: &'r [Batch], owners: &'r Owners, request: &GatherRequest) -> Self {
        let mut runs: Vec<SortedRun> = batches
            .iter()
            .flat_map(|batch| batch.runs(request))
            .collect();
        runs.sort_by_key(|run| run.group);
        GatheredRows { runs, owners }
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
    pub fn finish(
        &self,
        answers: &[KeyList],
        request: &GatherRequest,
        lines: &mut Lines,
    ) -> Option<Finished> {
        let mut unread: Vec<_> = answers.iter().map(KeyList::iter).collect();
        let mut finished = Finished::default();
        // Quotes and brackets may double the text of short keys.
        let mut room = 2 * request.allowance;
        // Each key gets a NUL.
        lines.make_room(answers.iter().map(|keys| keys.bytes() + keys.len()).sum());
        for runs in self.runs.chunk_by(|a, b| a.group == b.group) {
            lines.text.clear();
            lines.starts.clear();
            for run in runs {
                self.spell(run, &mut unread, request, lines)?;
            }
            lines.starts.push(lines.text.len() as u32);
            let group = runs[0].group;
            let rows = runs.iter().map(|run| run.rows).sum();
            let sorted = lines.sorted(rows, request.arity(group.place))?;
            if request.formats.is_none() {
                finished.add(&sorted, group, 0, &mut room, write_keys)?;
            }
            for (file, format) in request.formats(group.place).iter().enumerate() {
                let write =
                    |keys: &[&str], text: &mut Vec<u8>| format.write(keys, group.rank, text);
                finished.add(&sorted, group, file, &mut room, write)?;
            }
            finished.atoms += rows as u64;
        }
        finished.packed(request)
    }

    fn spell<'k>(
        &self,
        run: &SortedRun,
        unread: &mut [impl Iterator<Item = (&'k [u8], ())>],
        request: &GatherRequest,
        lines: &mut Lines,
    ) -> Option<()> {
        let text = &mut lines.text;
        for &id in run.ids {
            lines.starts.push(text.len() as u32);
            match id.null_number() {
                Some(number) => request.names.write_null(number, text),
                None => {
                    let answer = unread[self.owners.of(id)].next();
                    let (key, ()) = answer.expect("each id that was asked for has a key");
                    text.extend_from_slice(key);
                }
            }
            text.push(0);
            if text.len() > request.allowance {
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

impl Finished {
    /// All parts of a predicate become one, if its format packs them.
    fn packed(mut self, request: &GatherRequest) -> Option<Finished> {
        let mut parts = std::mem::take(&mut self.parts).into_iter().peekable();
        while let Some(mut part) = parts.next() {
            let place = part.group.place;
            if let [format] = request.formats(place)
                && format.packs()
            {
                let mut texts = vec![part.text];
                while let Some(next) = parts.next_if(|next| next.group.place == place) {
                    part.rows += next.rows;
                    texts.push(next.text);
                }
                part.text = format.pack(texts).ok()?;
            }
            self.parts.push(part);
        }
        Some(self)
    }

    /// Adds the lines in one format, and takes their bytes from `room`.
    fn add(
        &mut self,
        lines: &Sorted,
        group: GroupKey,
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
            self.parts.push(GroupPart {
                group,
                rows,
                file,
                text,
            });
        }
        Some(())
    }
}
