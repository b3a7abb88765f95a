//! The comparisons of SWRL, as conditions.

use super::clause::Argument;
use super::formula::Formula;
use crate::formats::owl::axiom::OwlTerm;
use crate::logic::Comparator::{AtLeast, AtMost, Greater, Less};

const SWRLB: &str = "http://www.w3.org/2003/11/swrlb#";

/// That the built-in does not hold of these arguments. `None` if it is no comparison.
pub(super) fn comparison_fails(iri: &str, arguments: &[Argument]) -> Option<Formula> {
    let [left, right] = arguments else {
        return None;
    };
    let fails = |comparator| Formula::fails(left, comparator, right);
    let boolean = |key: &str| Argument::Given(OwlTerm::Constant(key.into()));
    let are_not = |one: &str, other: &str| {
        Formula::unequal(left, &boolean(one)).or(Formula::unequal(right, &boolean(other)))
    };
    Some(match iri.strip_prefix(SWRLB)? {
        "lessThan" => fails(Less),
        "lessThanOrEqual" => fails(AtMost),
        "greaterThan" => fails(Greater),
        "greaterThanOrEqual" => fails(AtLeast),
        // One term is equal to itself even if it is in no order, and 1 is equal to 1.0e0.
        "equal" => Formula::unequal(left, right).and(fails(AtMost).or(fails(AtLeast))),
        // `!=` would also hold of those two, and of a null. Booleans are in no order.
        "notEqual" => fails(Less)
            .and(fails(Greater))
            .and(are_not("true", "false"))
            .and(are_not("false", "true")),
        _ => return None,
    })
}
