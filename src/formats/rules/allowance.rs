//! Stops the reading of a rule file before memory runs out.
//!
//! The size of a file says little about what it takes in memory: seven bytes make a constraint,
//! and a short prefix can stand for a long IRI.

use super::fault::Fault;
use crate::limits::memory::Usage;

/// Asking the system is slow, so it is asked once for this many bytes.
const STEP: u64 = 8 << 20;

/// An estimate of the bytes that something holds.
#[derive(Default)]
pub(super) struct Allowance {
    held: u64,
    checked: u64,
}

impl Allowance {
    /// Fails unless what is held could double, as a vector or a hash table does when it is full.
    #[inline]
    pub fn spend(&mut self, bytes: usize, offset: usize) -> Result<(), Fault> {
        self.held += bytes as u64;
        if self.held < self.checked + STEP {
            Ok(())
        } else {
            self.check(offset)
        }
    }

    #[cold]
    fn check(&mut self, offset: usize) -> Result<(), Fault> {
        self.checked = self.held;
        if Usage::now().headroom().least() >= self.held + 2 * STEP {
            return Ok(());
        }
        Err(Fault::wrong(
            offset,
            "the memory at hand is too small to read on from here",
        ))
    }
}
