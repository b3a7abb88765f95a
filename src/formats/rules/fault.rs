//! Why a statement is not taken.

use crate::formats::allowance::{Allowance, EXHAUSTED};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Wrong,
    /// Outside the framework rather than wrong, so the statement may be skipped.
    Unsupported,
}

/// Made by the lexer, the parser or the reader. It ends as an error, or as a note that its
/// statement was skipped.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    /// The byte of the file that it points at.
    pub offset: usize,
    pub message: String,
    kind: Kind,
}

impl Fault {
    pub fn wrong(offset: usize, message: impl Into<String>) -> Fault {
        Fault {
            offset,
            message: message.into(),
            kind: Kind::Wrong,
        }
    }

    /// For a feature of logic that positive existential rules do not have.
    pub fn outside_framework(offset: usize, feature: &str) -> Fault {
        Fault {
            offset,
            message: format!("{feature} is outside the framework of positive existential rules"),
            kind: Kind::Unsupported,
        }
    }

    /// For a feature of another tool that kbound does not have.
    pub fn unsupported(offset: usize, feature: &str) -> Fault {
        Fault {
            offset,
            message: format!("{feature} is not supported"),
            kind: Kind::Unsupported,
        }
    }

    pub fn is_skippable(&self) -> bool {
        self.kind == Kind::Unsupported
    }
}

impl Allowance {
    #[inline]
    pub(super) fn spend(&mut self, bytes: usize, offset: usize) -> Result<(), Fault> {
        if self.admits(bytes) {
            Ok(())
        } else {
            Err(Fault::wrong(offset, EXHAUSTED))
        }
    }
}
