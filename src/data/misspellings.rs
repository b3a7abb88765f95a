//! Warns of constants of bodies that the data lacks, while it has them in another spelling.

use hashbrown::{HashMap, HashSet};

use super::load::{Input, LiteralIdentity};
use crate::dataflow::{Block, TermId};
use crate::error::{Diagnostic, Error};
use crate::formats::terms::same_value::have_same_value;
use crate::knowledge::{KnowledgeBase, LookAlike, lints};
use crate::logic::Position;
use crate::workers::Crew;

/// A constant of a body, and a term of the dictionary that it may stand for.
struct Misspelling<'k> {
    written: TermId,
    other: TermId,
    look_alike: LookAlike<'k>,
}

/// Where the data has each term.
type TermPlaces = HashMap<TermId, HashSet<Position>>;

pub(crate) fn misspelled_constants(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    input: &Input,
    literals: LiteralIdentity,
) -> Result<Vec<Diagnostic>, Error> {
    let mut suspects = suspects(crew, kb, input)?;
    if literals == LiteralIdentity::Value {
        suspects.retain(|Misspelling { look_alike, .. }| {
            !have_same_value(kb.vocabulary.key(look_alike.constant), &look_alike.key)
        });
    }
    if suspects.is_empty() {
        return Ok(Vec::new());
    }
    // The dictionary also holds the rules' constants, so only the rows can tell what the data has.
    let own = occurring(&suspects, kb, &input.blocks);
    let mut in_data = TermPlaces::new();
    for (id, position) in crew.share(own)?.into_iter().flatten() {
        in_data.entry(id).or_default().insert(position);
    }
    let warnings = suspects.iter().map(|suspect| suspect.judge(kb, &in_data));
    Ok(warnings.flatten().collect())
}

impl Misspelling<'_> {
    fn judge(&self, kb: &KnowledgeBase, in_data: &TermPlaces) -> Option<Diagnostic> {
        let look_alike = &self.look_alike;
        let of_other = in_data.get(&self.other)?;
        let of_written = in_data.get(&self.written);
        if of_written.is_none() && !look_alike.is_derived {
            return Some(look_alike.warning(kb, None, look_alike.uses[0].1));
        }
        // That a head or another column has the constant is no help to these rows.
        look_alike.uses.iter().find_map(|&(position, origin)| {
            let sources = kb.statements.rules.sources([position?]);
            let reaches = |found: &HashSet<Position>| found.iter().any(|at| sources.contains(at));
            let is_missed = reaches(of_other) && !of_written.is_some_and(reaches);
            is_missed.then(|| look_alike.warning(kb, position, origin))
        })
    }
}

/// The same on all workers.
fn suspects<'k>(
    crew: &mut Crew,
    kb: &'k KnowledgeBase,
    input: &Input,
) -> Result<Vec<Misspelling<'k>>, Error> {
    let look_alikes = lints::look_alikes(kb);
    if look_alikes.is_empty() {
        return Ok(Vec::new());
    }
    // Only its owner can find a key. So the sum is its id plus one, or 0 if it has none.
    let own = look_alikes.iter().map(|look_alike| {
        let id = input.dictionary.find(look_alike.key.as_bytes());
        id.map_or(0, |id| id.number() as u64 + 1)
    });
    let sums = crew.sum(own.collect())?;

    let mut suspects = Vec::new();
    for (look_alike, sum) in look_alikes.into_iter().zip(sums) {
        if let Some(number) = sum.checked_sub(1) {
            suspects.push(Misspelling {
                written: input.symbols.id(look_alike.constant),
                other: TermId::given(number as usize),
                look_alike,
            });
        }
    }
    Ok(suspects)
}

/// Where these blocks have the suspects' terms.
fn occurring(
    suspects: &[Misspelling],
    kb: &KnowledgeBase,
    blocks: &[Block],
) -> Vec<(TermId, Position)> {
    let pairs = suspects.iter();
    let wanted: HashSet<TermId> = pairs.flat_map(|pair| [pair.written, pair.other]).collect();
    let mut found = HashSet::new();
    for block in blocks {
        if kb.ontologies.gives_facts_of(block.predicate) {
            continue;
        }
        for (place, id) in block.terms.iter().enumerate() {
            if wanted.contains(id) {
                let arity = block.terms.len() / block.rows;
                found.insert((*id, (block.predicate, place % arity)));
            }
        }
    }
    found.into_iter().collect()
}
