//! A part of a search, as it waits in the pool.

use std::cmp::Reverse;

use crate::logic::{Rank, RuleId};

/// What a task takes up besides its path, counted in steps.
const OVERHEAD: usize = 8;

/// One node of a spine. The first has no link, and both its positions are 0. The parser's limits
/// on heads and bodies keep positions within 16 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SpineStep {
    pub rule: RuleId,
    /// The head atom of the node before that it takes.
    pub head: u16,
    /// Its own body atom that takes it.
    pub body: u16,
}

/// How far the extensions of a spine have been gone through.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ExtensionCursor {
    /// A head atom of the last node.
    pub head: usize,
    /// The next to try among the body atoms with its predicate.
    pub reader: usize,
}

impl ExtensionCursor {
    /// Past all extensions that take this head atom.
    pub fn after_head(head: usize) -> ExtensionCursor {
        ExtensionCursor {
            head: head + 1,
            reader: 0,
        }
    }
}

/// A spine with all its extensions, or only the extensions from a cursor on.
///
/// The order of the fields is that of the queue: the longest spine, and then the one that is
/// likeliest to grow, goes first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Task {
    length: usize,
    /// No spine of the task is longer.
    pub(super) potential: Rank,
    path: Reverse<Vec<SpineStep>>,
    pub(super) resume: Option<ExtensionCursor>,
}

impl Task {
    pub(super) fn new(
        path: Vec<SpineStep>,
        resume: Option<ExtensionCursor>,
        potential: Rank,
    ) -> Task {
        Task {
            length: path.len(),
            potential,
            path: Reverse(path),
            resume,
        }
    }

    pub(super) fn path(&self) -> &[SpineStep] {
        &self.path.0
    }

    /// The memory that it takes, in steps.
    pub(super) fn size(&self) -> usize {
        OVERHEAD + self.length
    }
}
