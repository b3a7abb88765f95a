//! Fuel: a limit on work that does not depend on the machine.

use super::governor::Governor;
use super::stop::StopReason;

/// Units of work between two looks at the clock.
const POLL_EVERY: u64 = 4096;

impl Governor {
    pub fn budget(&self, fuel: u64) -> Budget<'_> {
        Budget {
            governor: self,
            spent: 0,
            fuel,
            next_check: 0,
        }
    }

    /// A budget that only the governor can end.
    pub fn unmetered(&self) -> Budget<'_> {
        self.budget(u64::MAX)
    }
}

/// A computation ran out of fuel, or its governor has stopped. It has shown nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Halt;

/// Fuel for one computation, in units of about one atom looked at. The computation spends
/// it as it goes, and gives up at the first [`Halt`].
pub(crate) struct Budget<'g> {
    pub governor: &'g Governor,
    spent: u64,
    fuel: u64,
    /// Until this much is spent, neither the fuel nor the governor is looked at.
    next_check: u64,
}

impl<'g> Budget<'g> {
    #[inline]
    pub fn spend(&mut self, units: usize) -> Result<(), Halt> {
        self.spent += units as u64;
        if self.spent < self.next_check {
            Ok(())
        } else {
            self.check()
        }
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// What it had at the start.
    pub fn fuel(&self) -> u64 {
        self.fuel
    }

    /// A budget with one of so many parts of [`Self::fuel`]. What that spends is not charged here.
    pub fn share(&self, parts: u64) -> Budget<'g> {
        self.governor.budget(self.fuel / parts)
    }

    /// Gives `work` such a [share](Self::share), and charges here what it spends. `None` if the
    /// share was not enough.
    pub fn try_with_share<T>(
        &mut self,
        parts: u64,
        work: impl FnOnce(&mut Budget) -> Result<T, Halt>,
    ) -> Result<Option<T>, Halt> {
        let mut share = self.share(parts);
        let done = work(&mut share);
        self.spent += share.spent;
        self.check()?;
        Ok(done.ok())
    }

    /// Stops the whole run.
    pub fn stop(&self, reason: StopReason) -> Result<(), Halt> {
        self.governor.stop(reason);
        Err(Halt)
    }

    #[cold]
    fn check(&mut self) -> Result<(), Halt> {
        if self.spent > self.fuel || self.governor.poll().is_some() {
            return Err(Halt);
        }
        self.next_check = (self.spent + POLL_EVERY).min(self.fuel.saturating_add(1));
        Ok(())
    }
}
