//! The differences of the live dataflow.

use std::cell::Cell;

use differential_dataflow::difference::{Abelian, IsZero, Monoid, Multiply, Semigroup};
use serde::{Deserialize, Serialize};

/// So many derivations more, or fewer. One that wrapped round to 0 would lose an atom, so an
/// overflow is noted, and ends the watch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Count(pub i32);

thread_local! {
    static HAS_OVERFLOWED: Cell<bool> = const { Cell::new(false) };
}

impl Count {
    /// Whether some count of this thread was too large, since this was last asked.
    pub fn take_overflow() -> bool {
        HAS_OVERFLOWED.take()
    }

    #[inline]
    fn checked(number: Option<i32>) -> Count {
        Count(number.unwrap_or_else(|| {
            HAS_OVERFLOWED.set(true);
            1
        }))
    }
}

impl IsZero for Count {
    #[inline]
    fn is_zero(&self) -> bool {
        self.0 == 0
    }
}

impl Semigroup for Count {
    #[inline]
    fn plus_equals(&mut self, other: &Count) {
        *self = Count::checked(self.0.checked_add(other.0));
    }
}

impl Monoid for Count {
    fn zero() -> Count {
        Count(0)
    }
}

impl Abelian for Count {
    #[inline]
    fn negate(&mut self) {
        *self = Count::checked(self.0.checked_neg());
    }
}

impl Multiply for Count {
    type Output = Count;

    #[inline]
    fn multiply(self, other: &Count) -> Count {
        Count::checked(self.0.checked_mul(other.0))
    }
}
