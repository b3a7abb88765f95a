//! Stops the reading of a file before memory runs out.
//!
//! The size of a file says little about what it takes in memory: seven bytes make a constraint,
//! and a short prefix can stand for a long IRI.

use crate::limits::memory::Usage;

pub(crate) const EXHAUSTED: &str = "the memory at hand is too small to read on from here";

/// Asking the system is slow, so it is asked once for this many bytes.
const STEP: u64 = 8 << 20;

/// An estimate of the bytes that something holds.
#[derive(Default)]
pub(crate) struct Allowance {
    held: u64,
    checked: u64,
}

impl Allowance {
    /// Adds these bytes. False unless all could double, as a vector does when it is full.
    #[inline]
    pub fn admits(&mut self, bytes: usize) -> bool {
        self.held += bytes as u64;
        self.held < self.checked + STEP || self.check()
    }

    #[cold]
    fn check(&mut self) -> bool {
        self.checked = self.held;
        Usage::now().headroom().least() >= self.held + 2 * STEP
    }
}
