//! Remembers the short atoms that were sent lately, so that most repeats are never sent.
//!
//! Each atom has one place, where it replaces whatever was there. Forgetting is harmless, as
//! `arrange` drops repeats. Dropping is too: the atom has been sent for this rank or an earlier one.

use crate::dataflow::terms::TermId;
use crate::logic::Predicate;

/// It starts small, for the many chases of a few atoms, and ends at what a core's cache holds.
const FEWEST_PLACES: usize = 1 << 6;
const MOST_PLACES: usize = 1 << 14;
/// It is judged after so many atoms. If less than this part repeated, it rests for a while.
const TRIAL: usize = 1 << 15;
const FEW: usize = 32;
const REST: usize = 8 * TRIAL;

/// An atom of up to [`ShortAtom::TERMS`] terms, in two numbers: its terms, zeroes for those that it
/// lacks, and its predicate.
#[derive(Clone, Copy)]
pub(crate) struct ShortAtom([u64; 2]);

/// Some positions of a short atom, as the factors that put a term there.
#[derive(Clone, Copy)]
pub(crate) struct PositionFactors([u64; 2]);

impl PositionFactors {
    #[inline]
    pub fn only(position: usize) -> PositionFactors {
        PositionFactors([[1, 0], [1 << 32, 0], [0, 1]][position])
    }

    #[inline]
    pub fn of(is_included: impl Iterator<Item = bool>) -> PositionFactors {
        let mut factors = [0; 2];
        for (position, is_included) in is_included.enumerate() {
            factors[position / 2] |= u64::from(is_included) << (position % 2 * 32);
        }
        PositionFactors(factors)
    }
}

impl ShortAtom {
    pub const TERMS: usize = 3;

    #[inline]
    pub fn blank(predicate: Predicate) -> ShortAtom {
        ShortAtom([0, u64::from(predicate.0) << 32])
    }

    /// The positions must be blank.
    #[inline(always)]
    pub fn with(self, PositionFactors(factors): PositionFactors, term: TermId) -> ShortAtom {
        let [low, high] = self.0;
        let bits = u64::from(term.bits());
        ShortAtom([low | (factors[0] * bits), high | (factors[1] * bits)])
    }

    #[inline(always)]
    pub fn predicate(self) -> Predicate {
        Predicate((self.0[1] >> 32) as u32)
    }

    #[inline(always)]
    pub fn terms(self) -> [TermId; ShortAtom::TERMS] {
        let [low, high] = self.0;
        bytemuck::cast([low as u32, (low >> 32) as u32, high as u32])
    }
}

pub(crate) struct Recent {
    /// A power of two long.
    places: Vec<[u64; 2]>,
    /// The misses until it grows.
    patience: usize,
    /// Of the present trial.
    asked: usize,
    missed: usize,
    /// The atoms that are still to be sent without asking.
    rest: usize,
}

impl Recent {
    pub fn new() -> Recent {
        Recent::with_places(FEWEST_PLACES)
    }

    #[cold]
    fn with_places(places: usize) -> Recent {
        Recent {
            // No predicate has this number.
            places: vec![[u64::MAX; 2]; places],
            asked: 0,
            missed: 0,
            rest: 0,
            patience: if places < MOST_PLACES {
                places
            } else {
                usize::MAX
            },
        }
    }

    /// Whether the atom is known to have been sent before. Now it has.
    #[inline(always)]
    pub fn repeats(&mut self, atom: ShortAtom) -> bool {
        let [low, high] = atom.0;
        let mixed = (low ^ high.rotate_left(16)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mask = self.places.len() - 1;
        let place = &mut self.places[(mixed >> (64 - MOST_PLACES.ilog2())) as usize & mask];
        if (place[0] ^ low) | (place[1] ^ high) == 0 {
            return true;
        }
        *place = [low, high];
        self.missed += 1;
        self.patience -= 1;
        if self.patience == 0 {
            *self = Recent::with_places(4 * self.places.len());
        }
        false
    }

    /// Whether to ask about the next atoms, of which there are so many.
    #[inline]
    pub fn is_worth_asking(&mut self, atoms: usize) -> bool {
        if self.rest > 0 {
            self.rest = self.rest.saturating_sub(atoms);
            return false;
        }
        if self.asked >= TRIAL {
            self.rest = usize::from(self.missed > self.asked - self.asked / FEW) * REST;
            self.asked = 0;
            self.missed = 0;
        }
        self.asked += atoms;
        true
    }
}
