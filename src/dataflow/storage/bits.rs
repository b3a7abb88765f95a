//! Tells the rows of a dense table from others without hashing: by a bit for each possible row.
//!
//! The closure of 3,000 nodes has up to 9 million pairs. Their hash slots would take 64 MB, and
//! their bits take 1 MB, which stays in the cache. Bits are used only while they take about as
//! little room as slots would. They do not know the number of a row.

use super::rows::RowSet;
use super::term_map::TermMap;
use crate::dataflow::terms::TermId;

/// The most bytes for each row that is there. Slots take 5 to 11.
const BYTES_FOR_A_TERM: usize = 8;
const BYTES_FOR_A_PAIR: usize = 24;
const WORD: usize = u64::BITS as usize;

pub(crate) enum RowBits {
    Terms(TermMap<bool>),
    Pairs(Box<BitMatrix>),
}

/// The bits would take too much room.
pub(crate) struct TooSparse;

impl RowBits {
    pub fn of(rows: &RowSet) -> Result<RowBits, TooSparse> {
        let mut bits = match rows.key_length() {
            1 => RowBits::Terms(TermMap::default()),
            2 => RowBits::Pairs(Box::new(BitMatrix::with_room_for(rows)?)),
            _ => return Err(TooSparse),
        };
        for number in 0..rows.len() {
            bits.add(rows.row(number), rows.len())?;
        }
        Ok(bits)
    }

    /// What [`Self::of`] may take at once.
    fn most_bytes(rows: usize) -> usize {
        rows * BYTES_FOR_A_PAIR
    }

    #[inline(always)]
    pub fn has(&self, row: &[TermId]) -> bool {
        match self {
            RowBits::Terms(terms) => terms.get(row[0]),
            RowBits::Pairs(matrix) => matrix.has(row[0], row[1]),
        }
    }

    /// To a table of so many rows.
    #[inline]
    pub fn add(&mut self, row: &[TermId], rows: usize) -> Result<(), TooSparse> {
        match self {
            RowBits::Terms(terms) => {
                let bit = terms.get_within(row[0], rows * BYTES_FOR_A_TERM);
                *bit.ok_or(TooSparse)? = true;
                Ok(())
            }
            RowBits::Pairs(matrix) => matrix.add(row[0], row[1], Self::most_bytes(rows)),
        }
    }
}

/// A line of bits for each first term, with a place for each second term. Line 0 and place 0 stand
/// for the terms that are in no row, and stay clear.
pub(crate) struct BitMatrix {
    lines: Numbering,
    places: Numbering,
    /// The words of a line.
    width: usize,
    words: Vec<u64>,
}

/// Numbers terms from 1, as they come.
#[derive(Default)]
struct Numbering {
    numbers: TermMap<u32>,
    last: u32,
}

impl Numbering {
    #[inline]
    fn number(&mut self, term: TermId, most_bytes: usize) -> Result<usize, TooSparse> {
        let number = self.numbers.get_within(term, most_bytes / 4);
        let number = number.ok_or(TooSparse)?;
        if *number == 0 {
            self.last += 1;
            *number = self.last;
        }
        Ok(*number as usize)
    }
}

impl BitMatrix {
    /// Without bits yet. A sparse table fails after a few of its rows.
    fn with_room_for(rows: &RowSet) -> Result<BitMatrix, TooSparse> {
        let most_bytes = RowBits::most_bytes(rows.len());
        let mut lines = Numbering::default();
        let mut places = Numbering::default();
        for row in (0..rows.len()).map(|number| rows.row(number)) {
            lines.number(row[0], most_bytes)?;
            places.number(row[1], most_bytes)?;
            // With some room to spare, or the next new term would undo it.
            if u64::from(lines.last) * u64::from(places.last) > 6 * most_bytes as u64 {
                return Err(TooSparse);
            }
        }
        let width = places.last as usize / WORD + 1;
        Ok(BitMatrix {
            words: vec![0; (lines.last as usize + 1) * width],
            lines,
            places,
            width,
        })
    }

    #[inline(always)]
    fn has(&self, first: TermId, second: TermId) -> bool {
        let line = self.lines.numbers.get(first) as usize;
        let place = self.places.numbers.get(second) as usize;
        self.words[line * self.width + place / WORD] >> (place % WORD) & 1 == 1
    }

    #[inline]
    fn add(&mut self, first: TermId, second: TermId, most_bytes: usize) -> Result<(), TooSparse> {
        let line = self.lines.number(first, most_bytes)?;
        let place = self.places.number(second, most_bytes)?;
        if place / WORD >= self.width || line * self.width >= self.words.len() {
            self.enlarge(most_bytes)?;
        }
        self.words[line * self.width + place / WORD] |= 1 << (place % WORD);
        Ok(())
    }

    /// Makes room for all terms that have numbers.
    #[cold]
    fn enlarge(&mut self, most_bytes: usize) -> Result<(), TooSparse> {
        let is_too_narrow = self.places.last as usize / WORD >= self.width;
        let width = self.width + usize::from(is_too_narrow) * self.width.div_ceil(4);
        let words = (self.lines.last as usize + 1) * width;
        if words * size_of::<u64>() > most_bytes {
            return Err(TooSparse);
        }
        if is_too_narrow {
            let mut wider = vec![0; words];
            for (new, old) in wider.chunks_mut(width).zip(self.words.chunks(self.width)) {
                new[..old.len()].copy_from_slice(old);
            }
            self.words = wider;
            self.width = width;
        }
        self.words.resize(words, 0);
        Ok(())
    }
}
