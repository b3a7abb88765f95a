//! What the files said about a rule, beyond its logic.

use std::sync::Arc;

use crate::error::Diagnostic;
use crate::logic::{Predicate, Term};

/// Where a statement stands, and the names that it uses.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub file: Arc<str>,
    /// The number of its file's [`Scope`](super::names::Scope).
    pub scope: usize,
    pub line: u64,
    pub label: Option<Box<str>>,
    /// By the variables' numbers.
    pub variables: Vec<Box<str>>,
    pub aliases: Vec<Alias>,
    /// Only those whose predicate nothing fills so far.
    pub calls: Vec<Call>,
}

impl Origin {
    /// Without a label, and without the names of variables.
    pub fn new(file: Arc<str>, scope: usize, line: u64) -> Origin {
        Origin {
            file,
            scope,
            line,
            label: None,
            variables: Vec::new(),
            aliases: Vec::new(),
            calls: Vec::new(),
        }
    }

    /// The refusal of the first built-in that the rule calls.
    pub fn built_in(&self) -> Option<&Diagnostic> {
        let mut calls = self.calls.iter();
        let call = calls.find(|call| call.likelihood == Likelihood::Meant)?;
        Some(&call.note)
    }

    pub fn diagnose(&self, message: String) -> Diagnostic {
        Diagnostic::at_line(&self.file, self.line, message)
    }
}

/// The name of a variable that an equality in the body replaced, and what replaced it.
pub(crate) type Alias = (Box<str>, Term);

/// Whether a variable with this name was written as `_`.
pub(crate) fn is_wildcard(name: &str) -> bool {
    name.starts_with("_.")
}

/// An atom of a body that is named like a built-in of Nemo.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    /// What it is if it is no built-in.
    pub predicate: Predicate,
    pub likelihood: Likelihood,
    /// The refusal or the warning.
    pub note: Diagnostic,
}

/// Whether the author of a [`Call`] had the built-in in mind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Likelihood {
    /// It is spelled as in Nemo's manual, or it could run there as a filter. It is refused.
    Meant,
    /// As for `product(?x)`. It is a predicate.
    Possible,
}
