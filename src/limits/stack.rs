//! Room for recursion, on whichever thread a call comes in.

/// Joins and searches recurse once for each atom of a body or a head, of which there may be
/// thousands.
pub(crate) const STACK: usize = 16 << 20;
/// A worker's thread starts with [`STACK`] and has used a little. It needs no second stack.
const ENOUGH: usize = STACK / 8 * 7;

/// Runs `work` with [`STACK`] bytes to spare. The caller's own stack may be a sixteenth of that.
pub(crate) fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(ENOUGH, STACK, work)
}
