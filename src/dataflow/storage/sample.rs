//! Counts the matches of a constraint, and keeps only enough of them to show.

use super::rows::hash;
use crate::dataflow::terms::TermId;

/// Up to twice so many rows are all kept. Of more, about one to two times so many are.
const KEPT: u64 = 1 << 13;

/// A row is kept if its hash has so many leading zeros as the count asks for. So which rows are
/// left depends neither on their order nor on the workers.
#[derive(Clone, Default)]
pub(crate) struct Sample {
    /// Of all rows that were added. None may be added twice.
    pub count: u64,
    zeros: u32,
    rows: Vec<Box<[TermId]>>,
}

impl Sample {
    #[inline]
    pub fn add(&mut self, row: &[TermId]) {
        self.count += 1;
        if self.count.is_power_of_two() {
            self.thin_for(self.count);
        }
        if is_kept(row, self.zeros) {
            self.rows.push(row.into());
        }
    }

    /// `total` is the count on all workers.
    pub fn into_rows(mut self, total: u64) -> Vec<Box<[TermId]>> {
        self.thin_for(total);
        self.rows
    }

    fn thin_for(&mut self, count: u64) {
        let zeros = (count / KEPT).max(1).ilog2();
        self.rows.retain(|row| is_kept(row, zeros));
        self.zeros = zeros;
    }
}

#[inline]
fn is_kept(row: &[TermId], zeros: u32) -> bool {
    hash(row).leading_zeros() >= zeros
}
