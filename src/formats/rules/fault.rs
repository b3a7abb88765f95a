//! Why a statement is not taken.

use crate::formats::allowance::{Allowance, EXHAUSTED};

pub(crate) const RUNS_CONDITIONS: &str =
    "only chase, explain and watch run it, with any variant but r, e, bf-e and core, and rewrite";
pub(crate) const RUNS_EQUALITIES: &str = "only chase and explain run it, with the variant bf-r";

/// Made by the lexer, the parser or the reader. It ends as an error, or as a note that its
/// statement was skipped.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    /// The byte of the file that it points at.
    pub offset: usize,
    pub message: String,
    /// What would run the statement.
    pub advice: Option<&'static str>,
    /// It is outside the framework rather than wrong.
    pub is_skippable: bool,
}

impl Fault {
    pub fn wrong(offset: usize, message: impl Into<String>) -> Fault {
        Fault {
            offset,
            message: message.into(),
            advice: None,
            is_skippable: false,
        }
    }

    /// For a feature of logic that positive existential rules do not have.
    pub fn outside_framework(offset: usize, feature: &str) -> Fault {
        let message = format!("{feature} is outside the framework of positive existential rules");
        Fault::wrong(offset, message).skippable()
    }

    /// For negation or a comparison, where they are not taken.
    pub fn condition(offset: usize, feature: &str) -> Fault {
        Fault {
            advice: Some(RUNS_CONDITIONS),
            ..Fault::outside_framework(offset, feature)
        }
    }

    /// For an equality rule, where it is not taken.
    pub fn equality_rule(offset: usize) -> Fault {
        Fault {
            advice: Some(RUNS_EQUALITIES),
            ..Fault::outside_framework(offset, "equality in a head")
        }
    }

    /// For a feature of another tool that kbound does not have.
    pub fn unsupported(offset: usize, feature: &str) -> Fault {
        Fault::wrong(offset, format!("{feature} is not supported")).skippable()
    }

    /// A statement with negation, a comparison or an equality in its head can be skipped whatever
    /// is wrong with it, as it can where those are not taken.
    pub fn skippable(mut self) -> Fault {
        self.is_skippable = true;
        self
    }
}

impl Allowance {
    #[inline]
    pub(crate) fn spend(&mut self, bytes: usize, offset: usize) -> Result<(), Fault> {
        if self.admits(bytes) {
            Ok(())
        } else {
            Err(Fault::wrong(offset, EXHAUSTED))
        }
    }
}
