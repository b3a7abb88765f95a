//! Cuts relations into slices, and gathers those in batches.

use super::batch::{Batch, Place, RowId};
use super::names::Names;
use super::sink::Sink;
use super::{lines, pieces};
use crate::dataflow::{Relation, hash};
use crate::error::Error;
use crate::logic::Predicate;
use crate::workers::Crew;

/// Terms in a slice. Changing it changes the order of large results.
const SLICE: u64 = 1 << 18;
/// The range of the bytes of text that are held at once.
const LEAST_TEXT: u64 = 1 << 20;
const MOST_TEXT: u64 = 32 << 20;
/// Text is copied a few times on its way, so it gets only this part of a limit on memory.
const PARTS_OF_MEMORY: u64 = 8;

/// Relations whose sizes the workers have agreed on, so that all cut them alike.
pub(crate) struct Gather<'g> {
    relations: &'g [Relation],
    /// The rows of each predicate on all workers.
    pub sizes: Vec<u64>,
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
        for (place, predicate) in (0..).map(Place).zip(predicates) {
            let relation = &self.relations[predicate.index()];
            let terms = self.sizes[predicate.index()] * relation.arity().max(1) as u64;
            let count = terms.div_ceil(SLICE);
            for slice in slices(relation, count) {
                batch
                    .rows
                    .extend(slice.into_iter().map(|number| RowId { place, number }));
                batch.terms += terms / count;
                if count > 1 || batch.terms >= SLICE {
                    deliver(crew, names, &mut batch, sink)?;
                }
            }
        }
        if batch.terms > 0 {
            deliver(crew, names, &mut batch, sink)?;
        }
        Ok(())
    }
}

/// Hands the rows of all workers to the sink, and leaves the batch empty.
fn deliver(
    crew: &mut Crew,
    names: &Names,
    batch: &mut Batch,
    sink: &mut Sink,
) -> Result<(), Error> {
    match lines::collect(crew, names, batch)? {
        Some(collected) => lines::deliver(&collected, batch, sink)?,
        None => pieces::deliver(crew, names, batch, sink)?,
    }
    batch.clear();
    Ok(())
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
