//! Counts the matches of a constraint, and keeps only enough of them to show.

use crate::dataflow::relation::Relation;
use crate::dataflow::storage::hash;
use crate::dataflow::terms::TermId;

/// Up to twice so many rows are all kept. Of more, about one to two times so many are.
const KEPT: u64 = 1 << 17;

/// A row is kept if its hash has so many leading zeros as the count asks for. So which rows are
/// left depends neither on their order nor on the workers.
pub(crate) struct MatchSample {
    /// Of all rows that were added. None may be added twice.
    pub count: u64,
    zeros: u32,
    rows: Relation,
}

impl MatchSample {
    pub fn new(arity: usize) -> MatchSample {
        MatchSample {
            count: 0,
            zeros: 0,
            rows: Relation::new(arity),
        }
    }

    #[inline]
    pub fn add(&mut self, row: &[TermId]) {
        self.count += 1;
        self.offer(row);
        if self.count.is_power_of_two() {
            self.thin_for(self.count);
        }
    }

    /// `total` is the count on all workers.
    pub fn into_rows(mut self, total: u64) -> Relation {
        self.thin_for(total);
        self.rows
    }

    #[inline]
    fn offer(&mut self, row: &[TermId]) {
        if hash(row).leading_zeros() >= self.zeros {
            self.rows.push(row.iter().copied(), 1);
        }
    }

    fn thin_for(&mut self, count: u64) {
        let zeros = (count / KEPT).max(1).ilog2();
        if std::mem::replace(&mut self.zeros, zeros) < zeros {
            let empty = Relation::new(self.rows.arity());
            let rows = std::mem::replace(&mut self.rows, empty);
            for row in rows.rows() {
                self.offer(row);
            }
        }
    }
}
