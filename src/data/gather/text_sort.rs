//! Sorts lines of text by their bytes.
//!
//! Names share long beginnings, which a plain sort compares again and again. This one sorts by a
//! few bytes, held as a number, and goes further only among the lines that tie.

use crate::dataflow::prefetch;

/// Lines whose cache misses overlap.
const AHEAD: usize = 12;
/// The bytes of a line that fit in an entry.
const STRIDE: usize = 12;
/// So few lines are compared whole.
const FEW: usize = 4;

/// Some bytes of a line, above its number. What follows its end never decides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SortKey(u128);

impl SortKey {
    #[inline]
    fn new(rest: &[u8], number: u32) -> SortKey {
        let bytes = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut filled = [0; 16];
            filled[..rest.len()].copy_from_slice(rest);
            filled
        });
        SortKey(u128::from_be_bytes(bytes) >> 32 << 32 | u128::from(number))
    }

    #[inline]
    fn ties_with(&self, other: &SortKey) -> bool {
        self.0 >> 32 == other.0 >> 32
    }

    #[inline]
    pub fn number(self) -> usize {
        self.0 as u32 as usize
    }
}

/// Fills `entries` with so many lines in their order. `text_from` gives the text from the start of
/// a line on. No line may be the beginning of another, so any two differ before either ends.
pub(super) fn sort<'t>(
    lines: usize,
    text_from: impl Fn(usize) -> &'t [u8],
    entries: &mut Vec<SortKey>,
) {
    entries.clear();
    entries.extend((0..lines).map(|number| SortKey(number as u128)));
    // Stretches of entries whose lines agree in so many bytes. The first is on top, so that each is
    // finished while its lines are in the cache, and prefetches those of the next.
    let mut unsorted = vec![(0..lines, 0)];
    while let Some((stretch, depth)) = unsorted.pop() {
        let rest = |entry: SortKey| text_from(entry.number()).get(depth..).unwrap_or_default();
        for place in stretch.clone() {
            let later = entries.get(place + AHEAD);
            if let Some(byte) = later.and_then(|&later| rest(later).first()) {
                prefetch(byte);
            }
            entries[place] = SortKey::new(rest(entries[place]), entries[place].number() as u32);
        }
        let mut end = stretch.end;
        let tied = &mut entries[stretch];
        tied.sort_unstable();
        for run in tied.chunk_by_mut(SortKey::ties_with).rev() {
            if run.len() > FEW {
                unsorted.push((end - run.len()..end, depth + STRIDE));
            } else if run.len() > 1 {
                run.sort_unstable_by_key(|&entry| rest(entry));
            }
            end -= run.len();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn the_order_is_that_of_the_bytes() {
        const PARTS: [&str; 4] = ["a", "b", "é", "a common beginning "];
        let mut rng = fastrand::Rng::with_seed(1);
        let mut key = || -> String { (0..rng.usize(..5)).map(|_| PARTS[rng.usize(..4)]).collect() };
        let expected: BTreeSet<String> = (0..5000).map(|_| key() + "\0" + &key() + "\0").collect();
        let mut lines: Vec<&String> = expected.iter().collect();
        rng.shuffle(&mut lines);
        let text: String = lines.iter().copied().map(String::as_str).collect();
        let mut starts = vec![0];
        for line in &lines {
            starts.push(starts[starts.len() - 1] + line.len());
        }
        let mut entries = Vec::new();
        super::sort(
            lines.len(),
            |number| &text.as_bytes()[starts[number]..],
            &mut entries,
        );
        assert!(
            entries
                .iter()
                .map(|entry| lines[entry.number()])
                .eq(&expected)
        );
    }
}
