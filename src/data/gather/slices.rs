//! Cuts relations into slices, and gathers those in batches.

use super::batch::{Batch, GatherRequest, PredicatePlace};
use super::names::TermNames;
use super::sink::{Recipients, Sink};
use super::wave;
use super::wave::Buffers;
use crate::dataflow::{Relation, hash};
use crate::error::Error;
use crate::formats::results::AtomFormat;
use crate::logic::{Predicate, Rank};
use crate::workers::Crew;

/// Terms in a slice. Changing it changes the order of large results.
const SLICE: u64 = 1 << 18;
/// The range of the bytes of text that one batch may have.
const LEAST_TEXT: u64 = 1 << 20;
const MOST_TEXT: u64 = 32 << 20;
/// Enough for most batches. No more of them are gathered at once than can have so much each.
const USUAL_TEXT: u64 = 16 << 20;
/// Text is copied a few times on its way, so it gets only this part of a limit on memory.
const PARTS_OF_MEMORY: u64 = 8;
/// The text of a wave, whatever the memory. More would only wait for the disk.
const MOST_IN_WAVE: u64 = 512 << 20;

/// Relations whose sizes the workers have agreed on, so that all cut them alike.
pub(crate) struct Gather<'g> {
    relations: &'g [Relation],
    first_rank: Rank,
    /// The rows of each predicate on all workers.
    pub sizes: Vec<u64>,
    recipients: Recipients,
}

impl<'g> Gather<'g> {
    pub fn new(crew: &mut Crew, relations: &'g [Relation]) -> Result<Self, Error> {
        Gather::from_rank(crew, relations, 0)
    }

    /// It leaves out the atoms of lower ranks.
    pub fn from_rank(
        crew: &mut Crew,
        relations: &'g [Relation],
        first_rank: Rank,
    ) -> Result<Self, Error> {
        let own = relations
            .iter()
            .map(|relation| relation.rows_from(first_rank).len() as u64)
            .collect();
        Ok(Gather {
            relations,
            first_rank,
            sizes: crew.sum(own)?,
            recipients: Recipients::FirstProcess,
        })
    }

    pub fn for_recipients(self, recipients: Recipients) -> Self {
        Gather { recipients, ..self }
    }

    /// `formats` are by predicate, if the atoms are for files. `max_memory` bounds the text that
    /// is held at once. It has no effect on the order.
    pub fn run(
        &self,
        crew: &mut Crew,
        names: &mut TermNames,
        predicates: &[Predicate],
        formats: Option<&[Vec<AtomFormat>]>,
        max_memory: Option<u64>,
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        names.dictionary.invert();
        let text = agree_on_text(crew, max_memory)?;
        let at_once = ((text / USUAL_TEXT) as usize).clamp(1, crew.peers());
        let request = GatherRequest {
            relations: self.relations,
            names,
            predicates,
            formats,
            recipients: self.recipients,
            allowance: (text / at_once as u64).clamp(LEAST_TEXT, MOST_TEXT) as usize,
        };
        let mut buffers = Buffers::default();
        let mut batches = Vec::new();
        let mut batch = Batch::default();
        for (place, predicate) in (0..).map(PredicatePlace).zip(predicates) {
            let relation = &self.relations[predicate.index()];
            let terms = self.sizes[predicate.index()] * relation.arity().max(1) as u64;
            let count = terms.div_ceil(SLICE);
            for slice in slices(relation, self.first_rank, count) {
                batch.add(place, relation, &slice);
                batch.terms += terms / count;
                if count > 1 || batch.terms >= SLICE {
                    batches.push(std::mem::take(&mut batch));
                }
                if batches.len() == at_once {
                    wave::deliver(
                        crew,
                        &request,
                        std::mem::take(&mut batches),
                        &mut buffers,
                        sink,
                    )?;
                }
            }
        }
        if batch.terms > 0 {
            batches.push(batch);
        }
        if !batches.is_empty() {
            wave::deliver(crew, &request, batches, &mut buffers, sink)?;
        }
        Ok(())
    }
}

/// The bytes of text in a wave. The processes of a cluster may have different limits, and the
/// least one counts.
fn agree_on_text(crew: &mut Crew, max_memory: Option<u64>) -> Result<u64, Error> {
    let own = max_memory.map_or(MOST_IN_WAVE, |bytes| {
        MOST_IN_WAVE.min(bytes / PARTS_OF_MEMORY)
    });
    Ok(crew.share(own)?.into_iter().min().unwrap_or(own))
}

/// The numbers of the rows in each of `count` slices.
fn slices(relation: &Relation, first_rank: Rank, count: u64) -> Vec<Vec<u32>> {
    let mut slices = vec![Vec::new(); count as usize];
    for number in relation.rows_from(first_rank) {
        let slice = (hash(relation.row(number)) >> 16) % count;
        slices[slice as usize].push(number as u32);
    }
    slices
}
