//! Warns when a change has `1` where the facts have `1.0`, or the other way round.

use hashbrown::{HashMap, HashSet};

use crate::data::LiveTerms;
use crate::dataflow::{Block, Row};
use crate::error::Diagnostic;
use crate::formats::terms::spelling;
use crate::knowledge::{KnowledgeBase, Meetings, Sighting, lints};
use crate::logic::Position;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum NumberKind {
    Integer,
    WholeFloat,
}

/// The kinds of numbers that each group of [`Meetings`] has had.
pub(super) struct Numbers {
    meetings: Meetings,
    /// With the first position that had one.
    seen: HashMap<(usize, NumberKind), Position>,
    warned: HashSet<usize>,
}

/// A column has one type, so the first row of a block tells as much as all.
pub(super) fn first_rows(blocks: &[Block]) -> Vec<Row> {
    let first = |block: &Block| {
        let terms = block.row(0, block.terms.len() / block.rows);
        Row::atom(block.predicate, terms.iter().copied())
    };
    blocks
        .iter()
        .filter(|block| block.rows > 0)
        .map(first)
        .collect()
}

impl Numbers {
    pub fn new(kb: &KnowledgeBase, first_rows: &[Row], terms: &mut LiveTerms) -> Numbers {
        let mut numbers = Numbers {
            meetings: Meetings::of(kb),
            seen: HashMap::new(),
            warned: HashSet::new(),
        };
        for (constant, position) in std::mem::take(&mut numbers.meetings.constants) {
            numbers.see(kb.vocabulary.key(constant), position);
        }
        for row in first_rows {
            for (argument, key) in terms.keys(row).enumerate() {
                numbers.see(&key, (row.predicate(), argument));
            }
        }
        numbers
    }

    /// The group and the kind, if it is a number of either kind in a position that rules have.
    fn see(&mut self, key: &str, position: Position) -> Option<(usize, NumberKind)> {
        let kind = if spelling::is_integer(key.as_bytes()) {
            NumberKind::Integer
        } else {
            spelling::integer_of_whole_float(key.as_bytes()).map(|_| NumberKind::WholeFloat)?
        };
        let group = self.meetings.group(position)?;
        self.seen.entry((group, kind)).or_insert(position);
        Some((group, kind))
    }

    /// Takes in the terms of a changed atom.
    pub fn check(
        &mut self,
        kb: &KnowledgeBase,
        terms: &LiveTerms,
        name: &str,
        keys: &[String],
    ) -> Vec<Diagnostic> {
        let Some(predicate) = kb.vocabulary.find_predicate(name, keys.len()) else {
            return Vec::new();
        };
        let sighting = |(argument, key)| Sighting {
            key,
            position: (predicate, argument),
        };
        let sightings = keys.iter().map(String::as_str).enumerate().map(sighting);
        sightings
            .filter_map(|changed| self.check_term(kb, terms, &changed))
            .collect()
    }

    fn check_term(
        &mut self,
        kb: &KnowledgeBase,
        terms: &LiveTerms,
        changed: &Sighting,
    ) -> Option<Diagnostic> {
        let (group, kind) = self.see(changed.key, changed.position)?;
        let other_kind = match kind {
            NumberKind::Integer => NumberKind::WholeFloat,
            NumberKind::WholeFloat => NumberKind::Integer,
        };
        let position = *self.seen.get(&(group, other_kind))?;
        let key = &match changed.key.split_once('.') {
            Some((integer, _)) => integer.to_owned(),
            None => format!("{}.0", changed.key),
        };
        terms.find_given(key)?;
        let twin = Sighting { key, position };
        self.warned.insert(group).then(|| match kind {
            NumberKind::Integer => lints::float_beside_integer(kb, &twin, changed),
            NumberKind::WholeFloat => lints::float_beside_integer(kb, changed, &twin),
        })
    }
}
