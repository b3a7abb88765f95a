//! What there is to say about the files that have been read.

use crate::error::Diagnostic;

#[derive(Clone, Debug, Default)]
pub(crate) struct Remarks {
    /// The statements that were left out as unsupported.
    pub skipped: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    pub false_constants: Vec<FalseConstants>,
    /// The warning for a scenario whose queries are by size, should none be added.
    pub unread_queries: Option<Diagnostic>,
}

/// The constants of one statement that look like variables.
#[derive(Clone, Debug)]
pub(crate) struct FalseConstants {
    pub keys: Vec<String>,
    pub warning: Diagnostic,
}
