//! Finds the entries and the skipped statements of a baseline again, wherever they stand now.

use std::hash::Hash;

use hashbrown::{HashMap, HashSet};

use super::read::{EarlierDepth, EarlierSubject};
use crate::depth::report::Depth;
use crate::error::Diagnostic;
use crate::formats::rules::StatementShape;
use crate::knowledge::KnowledgeBase;

/// Pairs the items of two lists in several passes, from the surest likeness to the weakest.
struct Pairing {
    /// For each item of now, the place of its earlier one.
    earlier: Vec<Option<usize>>,
    is_taken: Vec<bool>,
}

impl Pairing {
    fn new(before: usize, now: usize) -> Pairing {
        Pairing {
            earlier: vec![None; now],
            is_taken: vec![false; before],
        }
    }

    /// Among those that are still single, by equal keys. An item without a key is passed over.
    fn pair<Key: Hash + Eq>(
        &mut self,
        key_before: impl Fn(usize) -> Option<Key>,
        key_now: impl Fn(usize) -> Option<Key>,
    ) {
        let mut single = HashMap::<Key, Vec<usize>>::new();
        for place in (0..self.is_taken.len()).rev() {
            if let Some(key) = key_before(place).filter(|_| !self.is_taken[place]) {
                single.entry(key).or_default().push(place);
            }
        }
        for (place, earlier) in self.earlier.iter_mut().enumerate() {
            if earlier.is_none()
                && let Some(found) = key_now(place).and_then(|key| single.get_mut(&key)?.pop())
            {
                *earlier = Some(found);
                self.is_taken[found] = true;
            }
        }
    }
}

/// For each depth, the place of the baseline's entry for the same predicate or query.
pub(super) fn earlier_entries(before: &[EarlierDepth], now: &[Depth]) -> Vec<Option<usize>> {
    let mut pairing = Pairing::new(before.len(), now.len());
    pairing.pair(
        |place| match &before[place].subject {
            EarlierSubject::Predicate { name, arity } => Some((name, *arity)),
            EarlierSubject::Query { .. } => None,
        },
        |place| now[place].predicate.as_ref().zip(now[place].arity),
    );

    let queries_before = Vec::from_iter(before.iter().map(|earlier| match &earlier.subject {
        EarlierSubject::Query { name, statement } => Some((&**name, shape_of(statement))),
        EarlierSubject::Predicate { .. } => None,
    }));
    let queries_now = now
        .iter()
        .map(|depth| Some((depth.query.as_deref()?, shape_of(&depth.statement))));
    let queries_now = Vec::from_iter(queries_now);

    type Named<'q> = (&'q str, Option<u64>);
    let likenesses: [for<'q> fn(Named<'q>) -> Option<Named<'q>>; 4] = [
        |whole| Some(whole),
        // A label stays with a query that is edited.
        |(name, _)| (!is_numbered(name)).then_some((name, None)),
        // A number changes with the order of the queries.
        |(_, shape)| shape.is_some().then_some(("", shape)),
        |(name, _)| Some((name, None)),
    ];
    for likeness in likenesses {
        pairing.pair(
            |place| likeness(queries_before[place]?),
            |place| likeness(queries_now[place]?),
        );
    }
    pairing.earlier
}

/// The same for queries that differ only in the names of variables and the order of atoms.
pub(super) fn shape_of(statement: &Option<String>) -> Option<u64> {
    Some(StatementShape::of_content(statement.as_ref()?).digest)
}

/// Whether it is the name of a query or a constraint without a label, as `q1` or `c2`.
fn is_numbered(name: &str) -> bool {
    let number = name.strip_prefix(['q', 'c']);
    number.is_some_and(|number| number.parse::<usize>().is_ok())
}

/// For [`Depths::skipped_digests`](crate::Depths::skipped_digests).
pub(crate) fn skipped_digests(kb: &KnowledgeBase) -> Vec<String> {
    let digests = kb.remarks.skipped.digests().iter();
    digests.map(|digest| format!("{digest:016x}")).collect()
}

/// Those whose digests the baseline has not.
pub(super) fn newly_skipped(kb: &KnowledgeBase, before: &[String]) -> Vec<Diagnostic> {
    let before: HashSet<&String> = before.iter().collect();
    let now = kb.skipped().iter().zip(skipped_digests(kb));
    let new = now.filter(|(_, digest)| !before.contains(digest));
    new.map(|(note, _)| note.clone()).collect()
}
