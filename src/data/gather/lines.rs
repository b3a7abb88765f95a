//! The fast way to gather a batch: each worker spells and sorts its rows, and worker 0 merges them.
//!
//! It holds the text of the whole batch. Nothing is measured beforehand: a worker that passes its
//! share of the allowance sends `None` in place of text, and so all learn that the batch is too long.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::batch::{Batch, Place};
use super::names::{Names, as_text};
use super::sink::Sink;
use crate::dataflow::{Owners, TermId};
use crate::error::Error;
use crate::logic::Rank;
use crate::workers::Crew;

/// Rows as text. Each key ends in a NUL, so that rows compare key by key.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Lines {
    #[serde(with = "serde_bytes")]
    text: Vec<u8>,
    rows: Vec<LineEnd>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct LineEnd {
    place: Place,
    rank: Rank,
    /// In the text.
    end: usize,
}

/// The order of the fields is the order of the result.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Line<'l> {
    place: Place,
    rank: Rank,
    text: &'l [u8],
}

impl Lines {
    /// Makes a row of the text since the last one.
    fn end_row(&mut self, place: Place, rank: Rank) {
        let end = self.text.len();
        self.rows.push(LineEnd { place, rank, end });
    }

    fn iter(&self) -> impl Iterator<Item = Line<'_>> {
        let starts = [0].into_iter().chain(self.rows.iter().map(|row| row.end));
        self.rows.iter().zip(starts).map(|(row, start)| Line {
            place: row.place,
            rank: row.rank,
            text: &self.text[start..row.end],
        })
    }

    fn sorted(self) -> Lines {
        let mut order: Vec<_> = self.iter().collect();
        order.sort_unstable();
        let mut sorted = Lines {
            text: Vec::with_capacity(self.text.len()),
            rows: Vec::with_capacity(self.rows.len()),
        };
        for Line { place, rank, text } in order {
            sorted.text.extend_from_slice(text);
            sorted.end_row(place, rank);
        }
        sorted
    }
}

/// The sorted lines of each worker at worker 0, and empty ones at the others. `None` at all
/// workers if the batch has too much text.
pub(super) fn collect(
    crew: &mut Crew,
    names: &Names,
    batch: &Batch,
) -> Result<Option<Vec<Lines>>, Error> {
    let worker = Worker {
        index: crew.index(),
        peers: crew.peers(),
        owners: Owners::new(crew.peers()),
        names,
        batch,
    };
    let questions = crew.exchange(worker.questions())?;
    let answers = crew.exchange(to_each(worker.answers(questions), worker.peers))?;
    let answers: Option<Vec<ByteBuf>> = answers.into_iter().collect();
    let own = answers.and_then(|answers| worker.spell(&answers));
    let outgoing = own.map(|own| {
        let mut outgoing = vec![Lines::default(); worker.peers];
        outgoing[0] = own.sorted();
        outgoing
    });
    Ok(crew
        .exchange(to_each(outgoing, worker.peers))?
        .into_iter()
        .collect())
}

/// A message for each worker, or `None` for each.
fn to_each<T: Clone>(messages: Option<Vec<T>>, peers: usize) -> Vec<Option<T>> {
    match messages {
        Some(messages) => messages.into_iter().map(Some).collect(),
        None => vec![None; peers],
    }
}

pub(super) fn deliver(collected: &[Lines], batch: &Batch, sink: &mut Sink) -> Result<(), Error> {
    let mut merged: Vec<_> = collected.iter().flat_map(Lines::iter).collect();
    // The stable sort finds the sorted runs, and only merges them.
    merged.sort();
    let mut keys = Vec::new();
    for Line { place, rank, text } in merged {
        keys.clear();
        keys.extend(as_text(text)?.split_terminator('\0'));
        sink(batch.predicate(place), &keys, rank)?;
    }
    Ok(())
}

/// One worker's part in spelling a batch.
struct Worker<'w> {
    index: usize,
    peers: usize,
    owners: Owners,
    names: &'w Names,
    batch: &'w Batch<'w>,
}

impl Worker<'_> {
    /// The owner of an id that this worker cannot spell.
    fn other_owner(&self, id: TermId) -> Option<usize> {
        let owner = self.owners.of(id);
        (id.null_number().is_none() && owner != self.index).then_some(owner)
    }

    /// The bytes that so many terms may take: an even share, or more for more of the batch's terms.
    fn share_of_allowance(&self, terms: usize) -> usize {
        let allowance = self.batch.allowance;
        let by_terms = allowance as u64 * terms as u64 / self.batch.terms;
        (by_terms as usize).max(allowance / self.peers)
    }

    /// For each worker, the ids that it must spell for this one, in the order of the rows.
    fn questions(&self) -> Vec<Vec<TermId>> {
        let mut questions = vec![Vec::new(); self.peers];
        for &row in &self.batch.rows {
            for &id in self.batch.ids(row) {
                if let Some(owner) = self.other_owner(id) {
                    questions[owner].push(id);
                }
            }
        }
        questions
    }

    /// For each worker, the keys that it has asked for. `None` if they are too long.
    fn answers(&self, questions: Vec<Vec<TermId>>) -> Option<Vec<ByteBuf>> {
        let mut room = self.share_of_allowance(questions.iter().map(Vec::len).sum());
        let mut answers = Vec::new();
        for ids in questions {
            let mut text = Vec::new();
            for id in ids {
                self.names.write(id, &mut text);
                text.push(0);
                if text.len() > room {
                    return None;
                }
            }
            room -= text.len();
            answers.push(ByteBuf::from(text));
        }
        Some(answers)
    }

    /// This worker's rows as text. `None` if that is too long.
    fn spell(&self, answers: &[ByteBuf]) -> Option<Lines> {
        let batch = self.batch;
        let terms = batch
            .rows
            .iter()
            .map(|row| batch.relation(row.place).arity())
            .sum();
        let room = self.share_of_allowance(terms);
        let mut unread: Vec<&[u8]> = answers.iter().map(|text| &text[..]).collect();
        let mut lines = Lines::default();
        for &row in &batch.rows {
            for &id in batch.ids(row) {
                match self.other_owner(id) {
                    Some(owner) => lines.text.extend_from_slice(take_key(&mut unread[owner])),
                    None => self.names.write(id, &mut lines.text),
                }
                lines.text.push(0);
                if lines.text.len() > room {
                    return None;
                }
            }
            lines.end_row(row.place, batch.rank(row));
        }
        Some(lines)
    }
}

fn take_key<'t>(text: &mut &'t [u8]) -> &'t [u8] {
    let (key, rest) = text.split_at(memchr::memchr(0, text).unwrap_or(0));
    *text = &rest[1..];
    key
}
