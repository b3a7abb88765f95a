//! Merges sorted runs of terms at worker 0, without holding all their keys.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use serde::{Deserialize, Serialize};

use super::speller::Speller;
use crate::dataflow::TermId;
use crate::error::Error;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct SpelledTerm {
    pub id: TermId,
    /// Of its key.
    pub bytes: usize,
}

/// Reads a sorted run with its keys, which it fetches a window at a time.
struct RunCursor<'r, 's> {
    unfetched: &'r [SpelledTerm],
    fetched: VecDeque<(Cow<'s, str>, SpelledTerm)>,
    /// In bytes.
    window: usize,
}

impl<'s> RunCursor<'_, 's> {
    fn next(
        &mut self,
        speller: &mut Speller<'s, '_>,
    ) -> Result<Option<(Cow<'s, str>, SpelledTerm)>, Error> {
        if self.fetched.is_empty() {
            let mut ids = Vec::new();
            let mut bytes = 0;
            for term in self.unfetched {
                if bytes >= self.window {
                    break;
                }
                ids.push(term.id);
                bytes += term.bytes;
            }
            let (terms, rest) = self.unfetched.split_at(ids.len());
            self.fetched
                .extend(speller.keys(&ids)?.into_iter().zip(terms.iter().copied()));
            self.unfetched = rest;
        }
        Ok(self.fetched.pop_front())
    }
}

/// The terms of all runs in the order of their keys.
pub(super) fn merge(
    runs: &[Vec<SpelledTerm>],
    speller: &mut Speller,
    allowance: usize,
) -> Result<Vec<SpelledTerm>, Error> {
    let window = allowance / runs.len();
    let mut cursors = Vec::new();
    let mut least_of_each = BinaryHeap::new();
    for (run, terms) in runs.iter().enumerate() {
        let mut cursor = RunCursor {
            unfetched: terms,
            fetched: VecDeque::new(),
            window,
        };
        if let Some((key, term)) = cursor.next(speller)? {
            least_of_each.push(Reverse((key, run, term)));
        }
        cursors.push(cursor);
    }
    let mut merged = Vec::new();
    while let Some(Reverse((_, run, least))) = least_of_each.pop() {
        merged.push(least);
        if let Some((key, term)) = cursors[run].next(speller)? {
            least_of_each.push(Reverse((key, run, term)));
        }
    }
    Ok(merged)
}
