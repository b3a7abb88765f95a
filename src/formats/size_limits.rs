//! How large the parts of an input may be.

/// The most terms in an atom.
pub(super) const MAX_ARITY: usize = 1024;
/// The most atoms in a body.
pub(crate) const MAX_BODY: usize = 1024;
/// The most atoms in a head.
pub(super) const MAX_HEAD: usize = 4096;
/// The most bytes in a name, or in the text of a term.
pub(crate) const MAX_TOKEN: usize = 1 << 20;
