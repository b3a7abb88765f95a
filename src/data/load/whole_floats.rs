//! Warns where the data has `1.0` and `1`, which are different terms, in places that rules join.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use crate::data::dictionary::Dictionary;
use crate::data::symbols::Symbols;
use crate::dataflow::{Block, TermId};
use crate::error::{Diagnostic, Error};
use crate::formats::terms::spelling;
use crate::knowledge::{KnowledgeBase, Meetings, Sighting, lints};
use crate::logic::Position;
use crate::workers::Crew;

/// The floats that are looked at. Those that came first in the input have the lowest ids.
const MAX_FLOATS: usize = 1 << 16;
/// More would bury the answer.
const MAX_WARNINGS: usize = 10;

/// A whole float, and the integer of its value. The dictionary has both.
struct Twins {
    float: TermId,
    integer: TermId,
    float_key: String,
}

pub(super) fn floats_beside_integers(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    dictionary: &Dictionary,
    symbols: &Symbols,
    blocks: &[Block],
) -> Result<Vec<Diagnostic>, Error> {
    // In a rule file, a number is spelled by its author.
    if kb.sources.tables.is_empty() {
        return Ok(Vec::new());
    }
    let twins = twins(crew, dictionary)?;
    if twins.is_empty() {
        return Ok(Vec::new());
    }
    let meetings = Meetings::of(kb);
    let ids = twins.iter().flat_map(|twins| [twins.float, twins.integer]);
    let mut places: HashMap<TermId, Vec<Position>> = ids.map(|id| (id, Vec::new())).collect();
    let mut note = |id: TermId, position: Position| {
        if let Some(known) = places
            .get_mut(&id)
            .filter(|known| !known.contains(&position))
        {
            known.push(position);
        }
    };
    for &(constant, position) in &meetings.constants {
        note(symbols.id(constant), position);
    }
    for block in blocks.iter().filter(|block| !block.terms.is_empty()) {
        for row in block.terms.chunks(block.terms.len() / block.rows) {
            for (argument, &id) in row.iter().enumerate() {
                note(id, (block.predicate, argument));
            }
        }
    }

    // For each term and group of positions, the first position that has it.
    let mut firsts = BTreeMap::<(TermId, usize), Position>::new();
    for (id, positions) in crew.share(Vec::from_iter(places))?.concat() {
        for position in positions {
            if let Some(group) = meetings.group(position) {
                let first = firsts.entry((id, group)).or_insert(position);
                *first = position.min(*first);
            }
        }
    }
    let mut warnings = BTreeMap::new();
    for twins in &twins {
        for (&(_, group), &position) in firsts.range((twins.float, 0)..(twins.float, usize::MAX)) {
            if let Some(&other) = firsts.get(&(twins.integer, group)) {
                let warning = || twins.warning(kb, position, other);
                warnings.entry(group).or_insert_with(warning);
            }
        }
    }
    Ok(warnings.into_values().take(MAX_WARNINGS).collect())
}

impl Twins {
    fn warning(&self, kb: &KnowledgeBase, float: Position, integer: Position) -> Diagnostic {
        let float = Sighting {
            key: &self.float_key,
            position: float,
        };
        let integer = Sighting {
            key: self.float_key.trim_end_matches('0').trim_end_matches('.'),
            position: integer,
        };
        lints::float_beside_integer(kb, &float, &integer)
    }
}

/// The same on all workers, and for any number of them.
fn twins(crew: &mut Crew, dictionary: &Dictionary) -> Result<Vec<Twins>, Error> {
    let mut own: Vec<(TermId, &[u8])> = dictionary.whole_floats().collect();
    own.sort_unstable();
    let own = own.iter().take(MAX_FLOATS);
    let own = own.map(|&(id, key)| (id, String::from_utf8_lossy(key).into_owned()));
    let mut floats = crew.share(Vec::from_iter(own))?.concat();
    if floats.is_empty() {
        return Ok(Vec::new());
    }
    floats.sort_unstable();
    floats.truncate(MAX_FLOATS);

    // Only its owner can find an integer.
    let found = floats.into_iter().filter_map(|(float, key)| {
        let integer = dictionary.find(spelling::integer_of_whole_float(key.as_bytes())?)?;
        Some((float, integer, key))
    });
    let mut found = crew.share(Vec::from_iter(found))?.concat();
    found.sort_unstable();
    let twins = found.into_iter().map(|(float, integer, float_key)| Twins {
        float,
        integer,
        float_key,
    });
    Ok(twins.collect())
}
