//! Warns of constants of bodies that the data lacks, while it has them in another spelling.

use hashbrown::{HashMap, HashSet};

use super::load::Input;
use crate::dataflow::{Block, TermId};
use crate::error::{Diagnostic, Error};
use crate::formats::KnowledgeBase;
use crate::workers::Crew;

/// A constant of a body, and a term of the dictionary that it may stand for.
struct Suspect {
    written: TermId,
    look_alike: TermId,
    warning: Diagnostic,
}

pub(crate) fn misspelled_constants(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    input: &Input,
) -> Result<Vec<Diagnostic>, Error> {
    let suspects = suspects(crew, kb, input)?;
    if suspects.is_empty() {
        return Ok(Vec::new());
    }
    // The dictionary also holds the rules' constants, so only the rows can tell what the data has.
    let own = occurring(&suspects, &input.blocks);
    let in_data: HashSet<TermId> = crew.share(own)?.into_iter().flatten().collect();
    let misspelled = suspects.into_iter().filter(|suspect| {
        !in_data.contains(&suspect.written) && in_data.contains(&suspect.look_alike)
    });
    Ok(misspelled.map(|suspect| suspect.warning).collect())
}

/// The same on all workers.
fn suspects(crew: &mut Crew, kb: &KnowledgeBase, input: &Input) -> Result<Vec<Suspect>, Error> {
    let look_alikes = kb.look_alikes();
    if look_alikes.is_empty() {
        return Ok(Vec::new());
    }
    // Only its owner can find a key. So the sum is its id plus one, or 0 if it has none.
    let own = look_alikes.iter().map(|(_, key, _)| {
        let id = input.dictionary.find(key.as_bytes());
        id.map_or(0, |id| id.number() as u64 + 1)
    });
    let sums = crew.sum(own.collect())?;

    let mut suspects = Vec::new();
    for ((constant, _, warning), sum) in look_alikes.into_iter().zip(sums) {
        if let Some(number) = sum.checked_sub(1) {
            suspects.push(Suspect {
                written: input.symbols.id(constant),
                look_alike: TermId::given(number as usize),
                warning,
            });
        }
    }
    Ok(suspects)
}

/// The suspects' terms that occur in these blocks.
fn occurring(suspects: &[Suspect], blocks: &[Block]) -> Vec<TermId> {
    let mut occurs = HashMap::new();
    for suspect in suspects {
        occurs.insert(suspect.written, false);
        occurs.insert(suspect.look_alike, false);
    }
    for id in blocks.iter().flat_map(|block| &block.terms) {
        if let Some(found) = occurs.get_mut(id) {
            *found = true;
        }
    }
    occurs.retain(|_, found| *found);
    occurs.into_keys().collect()
}
