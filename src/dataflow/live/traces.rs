//! Differential's sorted traces, with keys that are quick to seek in.
//!
//! A commit looks a few hundred keys up in batches of millions. The stock container gallops from
//! the last key to the next, and misses the cache at each step.

use std::rc::Rc;

use differential_dataflow::VecCollection;
use differential_dataflow::batcher::merge::MergeBatcher;
use differential_dataflow::batcher::merge::vec::VecMerger;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::trace::implementations::ord_neu::{
    OrdKeyBatch, OrdKeyBuilder, OrdValBatch, OrdValBuilder,
};
use differential_dataflow::trace::implementations::spine_fueled::Spine;
use differential_dataflow::trace::implementations::{BatchContainer, ContainerChunker, OffsetList};
use timely::container::PushInto;
use timely::order::Product;

use super::row::Row;
use crate::logic::Rank;

/// A commit and a round.
type Time = Product<u64, Rank>;
pub(super) type Rows<'scope, D> = VecCollection<'scope, Time, D, isize>;
type Updates<V> = Vec<((Row, V), Time, isize)>;
type Layout<V> = (Keys, Vec<V>, Vec<Time>, Vec<isize>, OffsetList);
type Batcher<V, Builder> =
    MergeBatcher<ContainerChunker<Updates<V>>, VecMerger<(Row, V), Time, isize>, Builder>;
type SetBuilder = OrdKeyBuilder<Layout<()>, Updates<()>>;
type Set = Spine<Rc<OrdKeyBatch<Layout<()>>>>;
type Index = Spine<Rc<OrdValBatch<Layout<Row>>>>;

pub(super) fn by_key(rows: Rows<'_, (Row, Row)>) -> Arranged<'_, TraceAgent<Index>> {
    rows.arrange(Batcher::<Row, OrdValBuilder<Layout<Row>, Updates<Row>>>::new)
}

pub(super) fn distinct(rows: Rows<'_, Row>) -> Rows<'_, Row> {
    rows.map(|row| (row, ()))
        .arrange::<_, Set>(Batcher::<(), SetBuilder>::new)
        .reduce_abelian::<_, SetBuilder, Set, _, _>(
            "Distinct",
            |_, _, output| output.push(((), 1)),
            |updates, row, changes| {
                updates.clear();
                updates.extend(
                    changes
                        .drain(..)
                        .map(|((), time, change)| ((row.clone(), ()), time, change)),
                );
            },
        )
        .as_collection(|row, ()| row.clone())
}

const BLOCK: usize = 32;

pub(super) struct Keys {
    rows: Vec<Row>,
    /// The last row of each full block. These are few enough to stay in the cache.
    fences: Vec<Row>,
}

impl PushInto<Row> for Keys {
    fn push_into(&mut self, row: Row) {
        if self.rows.len() % BLOCK == BLOCK - 1 {
            self.fences.push(row.clone());
        }
        self.rows.push(row);
    }
}

impl BatchContainer for Keys {
    type Owned = Row;
    type ReadItem<'a> = &'a Row;

    fn into_owned(row: Self::ReadItem<'_>) -> Row {
        row.clone()
    }

    fn push_ref(&mut self, row: Self::ReadItem<'_>) {
        self.push_into(row.clone());
    }

    fn push_own(&mut self, row: &Row) {
        self.push_ref(row);
    }

    fn clear(&mut self) {
        self.rows.clear();
        self.fences.clear();
    }

    fn with_capacity(size: usize) -> Keys {
        Keys {
            rows: Vec::with_capacity(size),
            fences: Vec::with_capacity(size / BLOCK),
        }
    }

    fn merge_capacity(first: &Keys, second: &Keys) -> Keys {
        Keys::with_capacity(first.len() + second.len())
    }

    fn reborrow<'b, 'a: 'b>(row: Self::ReadItem<'a>) -> Self::ReadItem<'b> {
        row
    }

    fn index(&self, index: usize) -> Self::ReadItem<'_> {
        &self.rows[index]
    }

    fn len(&self) -> usize {
        self.rows.len()
    }

    fn advance<F: for<'a> Fn(Self::ReadItem<'a>) -> bool>(
        &self,
        start: usize,
        end: usize,
        is_before: F,
    ) -> usize {
        if start >= end || !is_before(&self.rows[start]) {
            return 0;
        }
        let block = match self.fences.get(start / BLOCK) {
            Some(fence) if is_before(fence) => self.fences.partition_point(&is_before),
            _ => start / BLOCK,
        };
        let low = (block * BLOCK).clamp(start, end);
        let high = end.min((block + 1) * BLOCK);
        // In order, so that the block's cache lines are fetched together.
        low - start
            + self.rows[low..high]
                .iter()
                .take_while(|row| is_before(row))
                .count()
    }
}

#[cfg(test)]
mod tests {
    use super::{BatchContainer, Keys, Row};
    use crate::dataflow::terms::TermId;
    use crate::logic::Predicate;

    #[test]
    fn a_seek_stops_at_the_first_key_that_is_not_before() {
        let mut keys = Keys::with_capacity(0);
        for number in 0..100 {
            keys.push_ref(&Row::atom(Predicate(0), [TermId::given(2 * number)]));
        }
        for (start, end) in (0..=100).flat_map(|end| (0..=end).map(move |start| (start, end))) {
            for wanted in 0..202 {
                let expected = (start..end).filter(|number| 2 * number < wanted).count();
                assert_eq!(
                    keys.advance(start, end, |row| row.terms()[0].number() < wanted),
                    expected
                );
            }
        }
    }
}
