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
pub(super) struct SmallInteger(usize);

impl SmallInteger {
    #[inline]
    pub fn value(self) -> u32 {
        self.0 as u32
    }
}

impl IntegerIds {
    /// For tables of so many bytes.
    pub fn new(text: u64) -> IntegerIds {
        let values = (text / TEXT_FOR_A_VALUE).clamp(FEWEST_VALUES, MOST_VALUES) as usize;
        IntegerIds((0..values / PAGE).map(|_| OnceLock::new()).collect())
    }

    /// Only one spelling has each value: `07` and `+7` are other keys.
    #[inline(always)]
    pub fn integer(&self, key: &[u8]) -> Option<SmallInteger> {
        if !matches!(key, [b'0'] | [b'1'..=b'9', ..]) || key.len() > 8 {
            return None;
        }
        let mut value = 0;
        for byte in key {
            let digit = byte.wrapping_sub(b'0');
            if digit > 9 {
                return None;
            }
            value = 10 * value + usize::from(digit);
        }
        (value / PAGE < self.0.len()).then_some(SmallInteger(value))
    }

    #[inline(always)]
    fn place(&self, SmallInteger(value): SmallInteger) -> Option<&AtomicU32> {
        Some(&self.0[value / PAGE].get()?[value % PAGE])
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
    pub fn set(&self, SmallInteger(value): SmallInteger, id: TermId) {
        let page =
            self.0[value / PAGE].get_or_init(|| Box::new([const { AtomicU32::new(0) }; PAGE]));
        page[value % PAGE].store(id.number() as u32 + 1, Relaxed);
    }
}
