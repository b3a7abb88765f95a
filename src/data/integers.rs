//! The ids of small integers, in an array by value. The workers of a process share it.
//!
//! A reader finds an integer there without hashing it or sending it to its owner, and the owner
//! needs no hash slot for it. Its id is the one that any other key would get in its place.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::dataflow::{TermId, prefetch};

/// Values whose room is taken together, when the first of them comes.
const PAGE: usize = 1 << 12;
const FEWEST_VALUES: u64 = 1 << 16;
/// They have at most 8 digits.
const MOST_VALUES: u64 = 100_000_000;
/// So the array takes at most half as much room as the text.
const TEXT_FOR_A_VALUE: u64 = 8;

/// Each has an id plus one, or 0.
type Page = Box<[AtomicU32; PAGE]>;

pub(super) struct IntegerIds(Vec<OnceLock<Page>>);

/// One that has a place in the array.
#[derive(Clone, Copy)]
pub(super) struct SmallInteger {
    pub value: u32,
    length: u8,
    digits: [u8; 8],
}

impl SmallInteger {
    /// Only one spelling has each value: `07` and `+7` are other keys. All digits are read at once,
    /// as a loop over them would end where the processor does not expect it.
    #[inline(always)]
    fn of(key: &[u8]) -> Option<SmallInteger> {
        const ONES: u64 = u64::MAX / 255;
        let length = key.len();
        if length > 8 || !matches!(key, [b'0'] | [b'1'..=b'9', ..]) {
            return None;
        }
        let word = match (key.first_chunk(), key.last_chunk()) {
            (Some(&first), Some(&last)) => {
                let [first, last] = [first, last].map(|half| u64::from(u32::from_le_bytes(half)));
                first | last << (8 * (length - 4))
            }
            _ => {
                let byte = |place: usize| u64::from(key[place]) << (8 * place);
                byte(0) | byte(length / 2) | byte(length - 1)
            }
        };
        // The value of each digit in a byte, with zeroes in front.
        let mut parts = (word ^ (ONES * u64::from(b'0'))) << (8 * (8 - length));
        if (parts | parts.wrapping_add(ONES * (0x80 - 10))) & (ONES * 0x80) != 0 {
            return None;
        }
        // Neighbours are joined into parts of two digits, then of four, then of eight.
        parts = (parts * 10 + (parts >> 8)) & 0x00ff_00ff_00ff_00ff;
        parts = (parts * 100 + (parts >> 16)) & 0x0000_ffff_0000_ffff;
        Some(SmallInteger {
            value: (parts * 10_000 + (parts >> 32)) as u32,
            length: length as u8,
            digits: word.to_le_bytes(),
        })
    }

    #[inline]
    pub fn key(&self) -> &[u8] {
        &self.digits[..usize::from(self.length)]
    }

    /// Its page, and its place there.
    #[inline(always)]
    fn place(self) -> (usize, usize) {
        (self.value as usize / PAGE, self.value as usize % PAGE)
    }
}

impl IntegerIds {
    /// For tables of so many bytes.
    pub fn new(text: u64) -> IntegerIds {
        let values = (text / TEXT_FOR_A_VALUE).clamp(FEWEST_VALUES, MOST_VALUES) as usize;
        IntegerIds((0..values / PAGE).map(|_| OnceLock::new()).collect())
    }

    #[inline(always)]
    pub fn integer(&self, key: &[u8]) -> Option<SmallInteger> {
        SmallInteger::of(key).filter(|integer| integer.place().0 < self.0.len())
    }

    #[inline(always)]
    fn place(&self, integer: SmallInteger) -> Option<&AtomicU32> {
        let (page, place) = integer.place();
        Some(&self.0[page].get()?[place])
    }

    #[inline(always)]
    pub fn prefetch(&self, integer: SmallInteger) {
        if let Some(place) = self.place(integer) {
            prefetch(place);
        }
    }

    #[inline(always)]
    pub fn get(&self, integer: SmallInteger) -> Option<TermId> {
        let number = self.place(integer)?.load(Relaxed).checked_sub(1)?;
        Some(TermId::given(number as usize))
    }

    /// Only the owner of its key calls it.
    #[inline]
    pub fn set(&self, integer: SmallInteger, id: TermId) {
        let (page, place) = integer.place();
        let page = self.0[page].get_or_init(|| Box::new([const { AtomicU32::new(0) }; PAGE]));
        page[place].store(id.number() as u32 + 1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::SmallInteger;

    #[test]
    fn only_the_plain_spelling_of_a_value_is_an_integer() {
        const BYTES: &[u8] = b"0001123456789999/:-+. a\x00\xb0\xb9\xff";
        let mut rng = fastrand::Rng::with_seed(1);
        let mut integers = 0;
        for _ in 0..200_000 {
            let choices = if rng.bool() { 16 } else { BYTES.len() };
            let key = Vec::from_iter((0..rng.usize(..10)).map(|_| BYTES[rng.usize(..choices)]));
            let parsed = str::from_utf8(&key)
                .ok()
                .and_then(|text| text.parse::<u32>().ok());
            let expected =
                parsed.filter(|value| value.to_string().as_bytes() == key && key.len() <= 8);
            let integer = SmallInteger::of(&key);
            assert_eq!(integer.map(|integer| integer.value), expected, "{key:?}");
            assert!(integer.is_none_or(|integer| integer.key() == key));
            integers += usize::from(expected.is_some());
        }
        assert!(integers > 50_000);
    }
}
