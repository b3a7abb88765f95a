//! The ground `implied`: the order of variants.

use super::claim::{Assertion, BoundClaim, Checked, Support, fail};
use crate::logic::Rank;
use crate::logic::Variant::{self, BfE, BfO, BfR, BfSo, Core, E, O, R, So};

pub(super) fn check(
    variant: Variant,
    exists: bool,
    k: Rank,
    from: Variant,
    all: &[BoundClaim],
) -> Checked {
    let allowed: &[Variant] = match (variant, exists) {
        (O, false) => &[O],
        (So, false) => &[O, So],
        (R, false) | (E | BfE, _) => &[O, So, R],
        (O | BfO, _) => &[O, BfO],
        (So | BfSo, _) => &[O, So, BfO, BfSo],
        (R | BfR | Core, _) => &[O, So, R, BfO, BfSo, BfR],
    };
    if !allowed.contains(&from) {
        return fail(format!("a bound for {from} is none for {variant}"));
    }
    let is_premise = |other: &BoundClaim| {
        matches!(other.assertion, Assertion::Bound { variant, exists: false } if variant == from)
            && other.k <= k
            && !matches!(other.support, Support::Implied(_))
    };
    if all.iter().any(is_premise) {
        return Ok(());
    }
    fail(format!("no claim proves a bound of at most {k} for {from}"))
}
