//! What the files said about a rule, beyond its logic.

use std::path::PathBuf;
use std::sync::Arc;

use crate::error::Diagnostic;
use crate::formats::syntax::Syntax;
use crate::formats::terms::namespaces::Namespaces;
use crate::logic::{Predicate, Rule, Term};

/// How the rules of one file are written.
#[derive(Clone, Debug)]
pub(crate) struct Scope {
    pub syntax: Syntax,
    pub namespaces: Namespaces,
}

/// Where a statement stands, and the names that it uses.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub file: Arc<str>,
    /// The number of its file's [`Scope`].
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
    /// For what a file implies as a whole.
    pub fn of_file(file: &str) -> Origin {
        Origin {
            file: file.into(),
            scope: 0,
            line: 1,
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

/// A rule that is skipped for the built-ins that it calls.
#[derive(Clone, Debug)]
pub(crate) struct SetAside {
    /// How many of the knowledge base's rules come before it.
    pub place: usize,
    pub rule: Rule,
    pub origin: Origin,
}

/// The constants of one statement that look like variables.
#[derive(Clone, Debug)]
pub(crate) struct FalseConstants {
    pub keys: Vec<String>,
    pub warning: Diagnostic,
}

/// A rule file that another includes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Included {
    pub canonical: PathBuf,
    /// The one that it inherits.
    pub base: Option<String>,
}
