//! Walks the rest of a body once, for all bindings that differ only in variables of the head.
//!
//! In `p(Y,W) :- load(Y,X), p(X,Z), p(Z,W)`, every new `p(Z,W)` with the same Z leads to the same Y.
//! The *tail* of a node is the set of those images. It depends only on the variables that the open
//! atoms use, and on the atoms of complete ranks, so it holds until the next rank. It is kept only
//! if this worker could walk all of it, within one slice.

use std::ops::Range;

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::dataflow::ids::PlanId;
use crate::dataflow::operators::node::{PlanNode, Tail};
use crate::dataflow::operators::walk::{Expansion, Walk, WalkGoal};
use crate::dataflow::storage::{RowSet, hash};
use crate::dataflow::terms::TermId;
use crate::dataflow::transport::Matched;

/// The terms that one node keeps. Forgetting them costs only repeated work.
const MAX_TERMS: usize = 1 << 20;
/// A node whose tails do not recur uses none for the rest of the rank. A new one costs 1 of this.
const FIRST_CREDIT: isize = 1 << 14;
const GAIN_OF_REUSE: isize = 4;
const COST_OF_FAILURE: isize = 1 << 11;

/// Those of one rank, by node and lookup. Where the lookup's matches are spread over the workers,
/// each has the tail of its own.
#[derive(Default)]
pub(super) struct Tails(HashMap<(PlanId, Matched, usize), KnownTails>);

struct KnownTails {
    /// The images of the joining variables, with the start and the end of their tail in `terms`.
    spans: RowSet,
    terms: Vec<TermId>,
    credit: isize,
}

impl Tails {
    pub fn clear(&mut self) {
        if !self.0.is_empty() {
            self.0 = HashMap::new();
        }
    }

    /// The images of the tail's open variables, row after row. `None` if the caller has to walk.
    pub fn get(&mut self, walk: &mut Walk, expansion: Expansion, tail: &Tail) -> Option<&[TermId]> {
        let node = expansion.node;
        let known = self
            .0
            .entry((node.plan, node.matched, expansion.chosen))
            .or_insert_with(|| KnownTails {
                spans: RowSet::with_payload(tail.joining.len(), 2),
                terms: Vec::new(),
                credit: FIRST_CREDIT,
            });
        if known.credit < 0 {
            return None;
        }
        let binding = &walk.walker.binding;
        let key: SmallVec<[TermId; 8]> = tail.joining.iter().map(|&slot| binding[slot]).collect();
        if let Some(number) = known.spans.find(&key) {
            known.credit += GAIN_OF_REUSE;
            return Some(&known.terms[known.span(number)]);
        }
        let mut recorder = Recorder {
            tail,
            rows: RowSet::new(tail.open.len()),
        };
        if !walk.expand_wholly(&mut recorder, expansion) {
            known.credit -= COST_OF_FAILURE;
            return None;
        }
        known.credit -= 1;
        let number = known.add(&key, &recorder.rows.into_terms());
        Some(&known.terms[known.span(number)])
    }
}

impl KnownTails {
    fn span(&self, number: usize) -> Range<usize> {
        let span = self.spans.payload(number);
        span[0] as usize..span[1] as usize
    }

    fn add(&mut self, key: &[TermId], terms: &[TermId]) -> usize {
        if self.terms.len() + self.spans.len() * (key.len() + 2) > MAX_TERMS {
            self.spans.clear();
            self.terms.clear();
        }
        let number = self.spans.insert(key, hash(key)).number;
        let start = self.terms.len();
        self.terms.extend_from_slice(terms);
        let span = [start as u32, self.terms.len() as u32];
        self.spans.payload_mut(number).copy_from_slice(&span);
        number
    }
}

/// The goal of a walk that only notes where it ends.
struct Recorder<'r> {
    tail: &'r Tail,
    rows: RowSet,
}

impl WalkGoal for Recorder<'_> {
    const HOPS: bool = false;
    // A part that was skipped would be missing from the tail.
    const SKIPS_REPEATS: bool = false;

    fn reached(&mut self, walk: &mut Walk, _: &PlanNode) {
        let binding = &walk.walker.binding;
        let row: SmallVec<[TermId; 8]> = self.tail.open.iter().map(|&slot| binding[slot]).collect();
        self.rows.insert(&row, hash(&row));
    }
}
