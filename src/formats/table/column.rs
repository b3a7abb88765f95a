//! The column formats of an import.

/// How an import reads a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    Term,
    String,
    Skip,
}
