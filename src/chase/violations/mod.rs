//! Violations that no constraint stands for, and that are found in the result.

pub(super) mod clashes;
pub(super) mod misfits;
