//! Finds the entries and the skipped statements of a baseline again, wherever they stand now.

use std::hash::Hash;

use hashbrown::HashMap;

use super::read::{EarlierDepth, EarlierSkip, EarlierSubject};
use crate::depth::report::Depth;
use crate::error::Diagnostic;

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

    type Named<'q> = (&'q str, Option<&'q str>);
    let likenesses: [for<'q> fn(Named<'q>) -> Option<Named<'q>>; 4] = [
        |whole| Some(whole),
        // A label stays with a query that is edited.
        |(name, _)| (!is_numbered(name)).then_some((name, None)),
        // A number changes with the order of the queries.
        |(_, statement)| statement.is_some().then_some(("", statement)),
        |(name, _)| Some((name, None)),
    ];
    for likeness in likenesses {
        pairing.pair(
            |place| match &before[place].subject {
                EarlierSubject::Query { name, statement } => likeness((name, statement.as_deref())),
                EarlierSubject::Predicate { .. } => None,
            },
            |place| {
                likeness((
                    now[place].query.as_deref()?,
                    now[place].statement.as_deref(),
                ))
            },
        );
    }
    pairing.earlier
}

/// Whether it is the name of a query or a constraint without a label, as `q1` or `c2`.
fn is_numbered(name: &str) -> bool {
    let number = name.strip_prefix(['q', 'c']);
    number.is_some_and(|number| number.parse::<usize>().is_ok())
}

/// Those that the baseline has not.
pub(super) fn newly_skipped(before: &[EarlierSkip], now: &[Diagnostic]) -> Vec<Diagnostic> {
    let earlier = |place: usize| {
        (
            cause(&before[place].message),
            marked(&before[place].excerpt),
        )
    };
    let present = |place: usize| (cause(&now[place].message), marked(&now[place].excerpt));
    let mut pairing = Pairing::new(before.len(), now.len());
    pairing.pair(|place| Some(earlier(place)), |place| Some(present(place)));
    // A statement that is left out after it was read has no excerpt.
    pairing.pair(
        |place| before[place].excerpt.is_none().then(|| earlier(place).0),
        |place| Some(present(place).0),
    );
    pairing.pair(
        |place| Some(earlier(place).0),
        |place| now[place].excerpt.is_none().then(|| present(place).0),
    );
    let single = now
        .iter()
        .zip(pairing.earlier)
        .filter(|(_, earlier)| earlier.is_none());
    single.map(|(note, _)| note.clone()).collect()
}

/// A message without the advice at its end. That of an axiom spells the axiom.
fn cause(message: &str) -> &str {
    message.split_once("; ").map_or(message, |(cause, _)| cause)
}

/// What an excerpt shows of the statement above its marker, without the line's number and spaces.
fn marked(excerpt: &Option<String>) -> Option<String> {
    let (line, marker) = excerpt.as_ref()?.split_once('\n')?;
    let (_, line) = line.split_once('|')?;
    let column = marker.split_once('|')?.1.find('^')?;
    let offset = line
        .char_indices()
        .nth(column)
        .map_or(line.len(), |(offset, _)| offset);
    let (lead, tail) = line.split_at(offset);
    let (lead, tail) = (lead.rsplit(". ").next()?, tail.split(". ").next()?);
    let statement: String = [lead, tail].concat().split_whitespace().collect();
    Some(statement.trim_end_matches('.').to_owned())
}
