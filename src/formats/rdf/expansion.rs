//! Stops a text that stands for far more than it spells, through entities or long prefixes.

/// The bytes that each byte of a file may stand for.
const FACTOR: usize = 200;
/// The most that can be saved up. A file starts with it.
const RESERVE: usize = 32 << 20;

pub(crate) struct ExpansionLimit {
    credit: usize,
}

impl Default for ExpansionLimit {
    fn default() -> Self {
        ExpansionLimit { credit: RESERVE }
    }
}

impl ExpansionLimit {
    #[inline]
    pub fn read(&mut self, bytes: usize) {
        self.credit = RESERVE.min(self.credit + FACTOR * bytes);
    }

    #[inline]
    pub fn produce(&mut self, bytes: usize) -> Result<(), String> {
        self.credit = self.credit.checked_sub(bytes).ok_or_else(runaway)?;
        Ok(())
    }
}

#[cold]
fn runaway() -> String {
    format!("the entities or prefixes here expand the text more than {FACTOR} times")
}
