//! Brings atoms to worker 0 as text, a bounded batch at a time.
//!
//! The order does not depend on the workers: by predicate, then rank, then text. A large
//! predicate is cut into slices by a hash of its rows, and each slice is ordered so.
//!
//! The slices fix the order of results, so their size is counted in terms, whatever the terms'
//! length. A batch whose text is short enough is spelled and sorted by all workers, in [`lines`].
//! Any other is sorted without its text and spelled piece by piece, in [`pieces`].

mod lines;
mod names;
mod pieces;
mod speller;

pub(crate) use names::Names;

use crate::dataflow::Relation;
use crate::dataflow::id::Id;
use crate::dataflow::storage::hash;
use crate::error::Error;
use crate::logic::{Predicate, Rank};
use crate::workers::Crew;

/// Terms in a slice. Changing it changes the order of large results.
const SLICE: u64 = 1 << 18;
/// The range of the bytes of text that are held at once.
const LEAST_TEXT: u64 = 1 << 20;
const MOST_TEXT: u64 = 32 << 20;
/// Text is copied a few times on its way, so it gets only this part of a limit on memory.
const PARTS_OF_MEMORY: u64 = 8;

/// Whether a sink has use for further atoms of the same predicate. It may get some either way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Demand {
    More,
    Enough,
}

/// Takes an atom at worker 0: its predicate, the keys of its terms, and its rank.
pub(crate) type Sink<'s> = dyn FnMut(Predicate, &[&str], Rank) -> Result<Demand, Error> + 's;

/// A predicate's position among those that are gathered.
type Place = u32;

pub(crate) struct Gather<'g> {
    relations: &'g [Relation],
    /// The rows of each predicate on all workers.
    pub sizes: Vec<u64>,
}

/// This worker's rows of some slices, no two of which are of one predicate.
struct Batch<'b> {
    relations: &'b [Relation],
    predicates: &'b [Predicate],
    /// Each with its number in its relation.
    rows: Vec<(Place, u32)>,
    /// About how many terms the slices have on all workers together.
    terms: u64,
    /// The bytes of text that all workers together may hold.
    allowance: usize,
}

impl<'g> Gather<'g> {
    pub fn new(crew: &mut Crew, relations: &'g [Relation]) -> Result<Self, Error> {
        let own = relations
            .iter()
            .map(|relation| relation.len() as u64)
            .collect();
        Ok(Gather {
            relations,
            sizes: crew.sum(own)?,
        })
    }

    /// `max_memory` bounds the text that is held at once. It has no effect on the order.
    pub fn run(
        &self,
        crew: &mut Crew,
        names: &mut Names,
        predicates: &[Predicate],
        max_memory: Option<u64>,
        sink: &mut Sink,
    ) -> Result<(), Error> {
        names.dictionary.invert();
        let mut batch = Batch {
            relations: self.relations,
            predicates,
            rows: Vec::new(),
            terms: 0,
            allowance: agree_on_allowance(crew, max_memory)?,
        };
        for (place, predicate) in (0..).zip(predicates) {
            let relation = &self.relations[predicate.index()];
            let terms = self.sizes[predicate.index()] * relation.arity.max(1) as u64;
            let count = terms.div_ceil(SLICE);
            for slice in slices(relation, count) {
                batch
                    .rows
                    .extend(slice.into_iter().map(|number| (place, number)));
                batch.terms += terms / count;
                if count > 1 || batch.terms >= SLICE {
                    batch.deliver(crew, names, sink)?;
                }
            }
        }
        if batch.terms > 0 {
            batch.deliver(crew, names, sink)?;
        }
        Ok(())
    }
}

/// The processes of a cluster may have different limits, and the least one counts.
fn agree_on_allowance(crew: &mut Crew, max_memory: Option<u64>) -> Result<usize, Error> {
    let own = max_memory.map_or(MOST_TEXT, |bytes| bytes / PARTS_OF_MEMORY);
    let least = crew.share(own)?.into_iter().min().unwrap_or(own);
    Ok(least.clamp(LEAST_TEXT, MOST_TEXT) as usize)
}

/// The numbers of the rows in each of `count` slices.
fn slices(relation: &Relation, count: u64) -> Vec<Vec<u32>> {
    let mut slices = vec![Vec::new(); count as usize];
    for number in 0..relation.len() {
        let slice = (hash(relation.row(number)) >> 16) % count;
        slices[slice as usize].push(number as u32);
    }
    slices
}

impl Batch<'_> {
    fn predicate(&self, place: Place) -> Predicate {
        self.predicates[place as usize]
    }

    fn relation(&self, place: Place) -> &Relation {
        &self.relations[self.predicate(place).index()]
    }

    fn ids(&self, place: Place, number: u32) -> &[Id] {
        self.relation(place).row(number as usize)
    }

    fn rank(&self, place: Place, number: u32) -> Rank {
        self.relation(place).rank(number as usize)
    }

    /// Hands the rows of all workers to the sink, and leaves the batch empty.
    fn deliver(&mut self, crew: &mut Crew, names: &Names, sink: &mut Sink) -> Result<(), Error> {
        match lines::collect(crew, names, self)? {
            Some(collected) => lines::deliver(&collected, self, sink)?,
            None => pieces::deliver(crew, names, self, sink)?,
        }
        self.rows.clear();
        self.terms = 0;
        Ok(())
    }
}

fn as_text(bytes: &[u8]) -> Result<&str, Error> {
    str::from_utf8(bytes).map_err(|error| Error::Failed(error.to_string()))
}
