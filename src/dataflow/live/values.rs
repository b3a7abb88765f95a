//! What comparisons know of terms. New ones keep coming, so they cannot be numbered in their order.

use std::cmp::Ordering;
use std::sync::Arc;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::dataflow::terms::TermId;
use crate::dataflow::values::ValueKind;

/// Two of one kind are in the order of their bytes.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Comparable {
    pub kind: ValueKind,
    pub bytes: Box<[u8]>,
}

/// It has each term that has a value and can meet a comparison.
pub(crate) struct ComparableTerms {
    /// The workers of a process share these.
    loaded: Arc<HashMap<TermId, Comparable>>,
    committed: HashMap<TermId, Comparable>,
}

impl ComparableTerms {
    pub fn new(loaded: Arc<HashMap<TermId, Comparable>>) -> Self {
        let committed = HashMap::new();
        ComparableTerms { loaded, committed }
    }

    pub(super) fn add(&mut self, term: TermId, value: Comparable) {
        if !self.loaded.contains_key(&term) {
            self.committed.insert(term, value);
        }
    }

    #[inline]
    pub(super) fn order(&self, left: TermId, right: TermId) -> Option<Ordering> {
        let value = |term| self.loaded.get(&term).or_else(|| self.committed.get(&term));
        let left = value(left)?;
        let right = value(right)?;
        (left.kind == right.kind).then(|| left.bytes.cmp(&right.bytes))
    }
}
