//! Brings atoms to worker 0 as text, a bounded batch at a time.
//!
//! The order does not depend on the workers: by predicate, then rank, then text. A large
//! predicate is cut into slices by a hash of its rows, and each slice is ordered so.

use serde::{Deserialize, Serialize};

use super::chase::Relation;
use super::crew::Crew;
use super::dictionary::Dictionary;
use super::id::{Id, NULL, Owners};
use super::storage::hash;
use crate::Error;
use crate::logic::{Predicate, Rank};

/// Terms in a batch.
const BATCH: u64 = 1 << 18;

/// The names of all terms, spread over the workers.
pub(crate) struct Names {
    pub dictionary: Dictionary,
    /// The chase's nulls are this and a number. No null of the input is.
    pub null_prefix: String,
}

impl Names {
    pub fn new(crew: &mut Crew, dictionary: Dictionary) -> Result<Names, Error> {
        let letters = crew.share(dictionary.null_letters)?.into_iter().max().unwrap_or(0);
        Ok(Names { dictionary, null_prefix: format!("_:{}", "n".repeat(letters + 1)) })
    }

    /// Appends the key of a null of the chase, or of an id that this worker owns.
    pub fn write(&self, id: Id, text: &mut Vec<u8>) {
        use std::io::Write;
        match id.checked_sub(NULL) {
            Some(number) => drop(write!(text, "{}{number}", self.null_prefix)),
            None => text.extend_from_slice(self.dictionary.key(id)),
        }
    }
}

/// Rows whose keys each end in a NUL: the place of their predicate, their rank, and their end.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Lines {
    #[serde(with = "serde_bytes")]
    text: Vec<u8>,
    rows: Vec<(u32, Rank, usize)>,
}

impl Lines {
    fn iter(&self) -> impl Iterator<Item = (u32, Rank, &[u8])> {
        let starts = [0].into_iter().chain(self.rows.iter().map(|row| row.2));
        self.rows
            .iter()
            .zip(starts)
            .map(|(&(place, rank, end), start)| (place, rank, &self.text[start..end]))
    }
}

/// Takes an atom at worker 0: its predicate, the keys of its terms, and its rank.
pub(crate) type Sink<'s> = dyn FnMut(Predicate, &[&str], Rank) -> Result<(), Error> + 's;

pub(crate) struct Gather<'g> {
    relations: &'g [Relation],
    /// The rows of each predicate on all workers.
    pub sizes: Vec<u64>,
}

impl<'g> Gather<'g> {
    pub fn new(crew: &mut Crew, relations: &'g [Relation]) -> Result<Self, Error> {
        Ok(Gather {
            relations,
            sizes: crew.sum(relations.iter().map(|relation| relation.len() as u64).collect())?,
        })
    }

    pub fn run(
        &self,
        crew: &mut Crew,
        names: &mut Names,
        predicates: &[Predicate],
        sink: &mut Sink,
    ) -> Result<(), Error> {
        names.dictionary.invert();
        let (mut batch, mut weight) = (Vec::new(), 0);
        for (place, predicate) in (0..).zip(predicates) {
            let relation = &self.relations[predicate.index()];
            let terms = self.sizes[predicate.index()] * relation.arity.max(1) as u64;
            let mut slices = vec![Vec::new(); terms.div_ceil(BATCH) as usize];
            let count = slices.len() as u64;
            for number in 0..relation.len() {
                slices[((hash(relation.row(number)) >> 16) % count) as usize].push(number as u32);
            }
            for slice in slices {
                batch.extend(slice.into_iter().map(|number| (place, number as usize)));
                weight += if count > 1 { BATCH } else { terms };
                if weight >= BATCH {
                    self.deliver(crew, names, predicates, &std::mem::take(&mut batch), sink)?;
                    weight = 0;
                }
            }
        }
        if weight > 0 { self.deliver(crew, names, predicates, &batch, sink) } else { Ok(()) }
    }

    fn deliver(
        &self,
        crew: &mut Crew,
        names: &Names,
        predicates: &[Predicate],
        batch: &[(u32, usize)],
        sink: &mut Sink,
    ) -> Result<(), Error> {
        let (me, owners) = (crew.index(), Owners::new(crew.peers()));
        let relation = |place: u32| &self.relations[predicates[place as usize].index()];
        let elsewhere = |id: Id| Some(owners.of(id)).filter(|&owner| id < NULL && owner != me);
        let mut wanted = vec![Vec::new(); crew.peers()];
        for &id in batch.iter().flat_map(|&(place, number)| relation(place).row(number)) {
            elsewhere(id).into_iter().for_each(|owner| wanted[owner].push(id));
        }
        let answer = |ids: Vec<Id>| {
            let mut text = Vec::new();
            for id in ids {
                names.write(id, &mut text);
                text.push(0);
            }
            serde_bytes::ByteBuf::from(text)
        };
        let answers = crew.exchange(wanted)?.into_iter().map(answer).collect();
        let answers = crew.exchange(answers)?;

        let mut answers: Vec<&[u8]> = answers.iter().map(|text| &text[..]).collect();
        let mut lines = Lines::default();
        for &(place, number) in batch {
            for &id in relation(place).row(number) {
                match elsewhere(id) {
                    Some(owner) => {
                        let (key, rest) =
                            answers[owner].split_at(memchr::memchr(0, answers[owner]).unwrap_or(0));
                        lines.text.extend_from_slice(key);
                        answers[owner] = &rest[1..];
                    }
                    None => names.write(id, &mut lines.text),
                }
                lines.text.push(0);
            }
            lines.rows.push((place, relation(place).rank(number), lines.text.len()));
        }
        let mut order: Vec<_> = lines.iter().collect();
        order.sort_unstable();
        let mut outgoing = vec![Lines::default(); crew.peers()];
        for (place, rank, text) in order {
            outgoing[0].text.extend_from_slice(text);
            let end = outgoing[0].text.len();
            outgoing[0].rows.push((place, rank, end));
        }

        let received = crew.exchange(outgoing)?;
        let mut merged: Vec<_> = received.iter().flat_map(Lines::iter).collect();
        merged.sort();
        let mut keys = Vec::new();
        for (place, rank, text) in merged {
            keys.clear();
            keys.extend(
                str::from_utf8(text)
                    .map_err(|error| Error::Failed(error.to_string()))?
                    .split_terminator('\0'),
            );
            sink(predicates[place as usize], &keys, rank)?;
        }
        Ok(())
    }
}
