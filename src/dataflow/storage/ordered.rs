//! Keeps the groups of an index in the order of a value, so that comparisons narrow a lookup.
//!
//! For `span(X,Z), point(Y), X < Y, Y < Z`, the points are sorted, and those of a span are a range.
//! The other way round, the spans are sorted by X, and blocks of them whose Z are all too small are
//! skipped. Either way it only leaves out what the comparisons would refuse, and they are still made.

use std::ops::Range;

use crate::dataflow::terms::TermId;
use crate::dataflow::values::Values;

/// Of the value columns of an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct EntryOrder {
    /// Whether its lookups see the last rank. Only what they see is sorted.
    pub sees_last_rank: bool,
    pub sorted_by: usize,
    pub skipped_by: Option<(usize, Direction)>,
}

/// In which a value must be far enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    Up,
    Down,
}

impl Direction {
    /// Greater for a term that is further.
    #[inline]
    pub fn height(self, term: TermId, values: &Values) -> u32 {
        match self {
            Direction::Up => values.code(term),
            Direction::Down => !values.code(term),
        }
    }
}

/// A group is two sorted runs: most of its entries, and the latest. So a group that gains a row in
/// each rank is not sorted whole in each.
#[derive(Clone, Debug)]
pub(super) struct Ordered {
    pub order: EntryOrder,
    /// By group.
    runs: Vec<Runs>,
    /// By entry, the greatest height in its block, as far as that lies in its run.
    peaks: Vec<u32>,
}

/// The entries where the first run starts, where the second does, and where that ends.
type Runs = [u32; 3];

/// The block of an entry starts with it, and is as long as the lowest bit of its number.
#[inline]
fn block_length(entry: usize) -> usize {
    1 << entry.trailing_zeros().min(u32::BITS - 1)
}

impl Ordered {
    pub fn new(order: EntryOrder) -> Ordered {
        Ordered {
            order,
            runs: Vec::new(),
            peaks: Vec::new(),
        }
    }

    /// The two runs of a group that now has these entries. `terms` are those of the whole index,
    /// `width` for each entry.
    pub fn runs(
        &mut self,
        group: usize,
        entries: Range<usize>,
        terms: &mut [TermId],
        width: usize,
        values: &Values,
    ) -> [Range<usize>; 2] {
        if self.runs.len() <= group {
            self.runs.resize(group + 1, Runs::default());
        }
        let [start, mut middle, end] = self.runs[group].map(|entry| entry as usize);
        if (start..end) != entries {
            // With up to this many in the second run, both kinds of sorting cost about the same.
            let has_room =
                start == entries.start && entries.end - middle <= (middle - start).isqrt();
            let unsorted = if has_room {
                middle..entries.end
            } else {
                entries.clone()
            };
            if !has_room {
                middle = entries.end;
            }
            self.sort(
                unsorted.clone(),
                &mut terms[unsorted.start * width..unsorted.end * width],
                values,
            );
            self.runs[group] = [entries.start, middle, entries.end].map(|entry| entry as u32);
        }
        [entries.start..middle, middle..entries.end]
    }

    /// `terms` are those of the entries in `run`.
    fn sort(&mut self, run: Range<usize>, terms: &mut [TermId], values: &Values) {
        let Some(width) = terms.len().checked_div(run.len()) else {
            return;
        };
        let code = |entry: &&[TermId]| values.code(entry[self.order.sorted_by]);
        if !terms.chunks(width).is_sorted_by_key(|entry| code(&entry)) {
            let mut entries =
                Vec::from_iter(terms.chunks(width).map(|entry| (code(&entry), entry)));
            // This sort merges what is in order already.
            entries.sort_by_key(|&(code, _)| code);
            let sorted: Vec<TermId> = entries
                .iter()
                .flat_map(|(_, entry)| *entry)
                .copied()
                .collect();
            terms.copy_from_slice(&sorted);
        }
        let Some((column, direction)) = self.order.skipped_by else {
            return;
        };
        self.peaks.resize(self.peaks.len().max(run.end), 0);
        for (entry, terms) in run.clone().zip(terms.chunks(width)).rev() {
            let mut peak = direction.height(terms[column], values);
            let mut inner = 1;
            while inner < block_length(entry) && entry + inner < run.end {
                peak = peak.max(self.peaks[entry + inner]);
                inner *= 2;
            }
            self.peaks[entry] = peak;
        }
    }

    /// Of some entries of one run, the first whose block reaches a height, or else their end.
    #[inline]
    pub fn skip(&self, entries: Range<usize>, height: u64) -> usize {
        let mut entry = entries.start;
        while entry < entries.end && u64::from(self.peaks[entry]) < height {
            entry += block_length(entry);
        }
        entry.min(entries.end)
    }
}
