//! The rank of an atom.

/// Input atoms have rank 0. Any other has one more than the greatest rank in the support of the
/// trigger that produced it.
pub type Rank = u32;
