//! What a rule file says about where its results go.

use std::path::PathBuf;

/// An `@export` of a rule file.
#[derive(Clone, Debug)]
pub(crate) struct Export {
    pub predicate: String,
    /// Relative, and without `..`.
    pub file: Option<PathBuf>,
    pub delimiter: u8,
}
