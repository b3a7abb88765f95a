//! The sorted keys of one of differential's batches.
//!
//! A commit looks up a few keys that lie far apart. Galloping to each misses the cache at most of its
//! steps. So the keys have samples, and those have samples, like the levels of a B-tree.

use differential_dataflow::trace::implementations::BatchContainer;
use timely::container::PushInto;

use super::row::Row;

const STRIDE: usize = 16;

#[derive(Default)]
pub(super) struct SampledKeys {
    rows: Vec<Row>,
    /// Sample i is row (i + 1) · [`STRIDE`].
    samples: Option<Box<SampledKeys>>,
}

impl SampledKeys {
    #[inline]
    fn push(&mut self, row: Row) {
        if self.rows.len().is_multiple_of(STRIDE) && !self.rows.is_empty() {
            self.samples.get_or_insert_default().push(row.clone());
        }
        self.rows.push(row);
    }

    /// The number of the first row from `start` on that is not before what is sought.
    fn seek(&self, start: usize, is_before: &impl Fn(&Row) -> bool) -> usize {
        if !self.rows.get(start).is_some_and(is_before) {
            return start;
        }
        let samples = self.samples.as_ref();
        let block = samples.map_or(0, |samples| samples.seek(start / STRIDE, is_before));
        let from = start.max(block * STRIDE) + 1;
        let to = self.rows.len().min((block + 1) * STRIDE);
        from + self.rows[from..to].partition_point(is_before)
    }
}

impl PushInto<Row> for SampledKeys {
    #[inline]
    fn push_into(&mut self, row: Row) {
        self.push(row);
    }
}

impl BatchContainer for SampledKeys {
    type Owned = Row;
    type ReadItem<'a> = &'a Row;

    #[inline]
    fn into_owned(row: Self::ReadItem<'_>) -> Row {
        row.clone()
    }

    #[inline]
    fn reborrow<'b, 'a: 'b>(row: Self::ReadItem<'a>) -> Self::ReadItem<'b> {
        row
    }

    #[inline]
    fn push_ref(&mut self, row: &Row) {
        self.push(row.clone());
    }

    #[inline]
    fn push_own(&mut self, row: &Row) {
        self.push(row.clone());
    }

    fn clear(&mut self) {
        self.rows.clear();
        self.samples = None;
    }

    fn with_capacity(size: usize) -> Self {
        SampledKeys {
            rows: Vec::with_capacity(size),
            samples: None,
        }
    }

    fn merge_capacity(one: &Self, other: &Self) -> Self {
        Self::with_capacity(one.len() + other.len())
    }

    #[inline]
    fn index(&self, number: usize) -> &Row {
        &self.rows[number]
    }

    #[inline]
    fn len(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    fn advance<F: Fn(&Row) -> bool>(&self, start: usize, end: usize, is_before: F) -> usize {
        self.seek(start, &is_before).min(end).saturating_sub(start)
    }
}
