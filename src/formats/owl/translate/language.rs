//! What the rules of a translation may have.

/// Each has all that the one before it has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Language {
    /// The rules of the paper.
    #[default]
    Plain,
    /// The same rules, where two spellings of a value are one literal.
    Values,
    Comparisons,
    /// Equalities that merge names.
    Equality,
}
