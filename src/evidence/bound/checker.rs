//! The way from a claim to the check of its ground.

use hashbrown::HashMap;

use super::claim::{Assertion, BoundClaim, Checked, Support, fail};
use super::setting::{Goal, Setting};
use super::{cases, heights, summaries, union};
use crate::logic::Variant::{self, BfE, BfO, BfR, BfSo, Core, E, O, R, So};
use crate::logic::{Predicate, Rank};

/// The claims of one file that are all bounds, or all depths. Each holds once the heights and all of
/// them have passed, as they may rest on each other.
pub(crate) struct Checker<'c> {
    setting: &'c Setting<'c>,
    claims: &'c [BoundClaim<'c>],
    /// The least that is claimed for each predicate.
    depths: HashMap<Predicate, Rank>,
}

impl<'c> Checker<'c> {
    /// It fails unless the heights hold.
    pub fn new(setting: &'c Setting<'c>, claims: &'c [BoundClaim<'c>]) -> Checked<Self> {
        heights::check_table(setting)?;
        let mut depths = HashMap::new();
        for claim in claims {
            if let Assertion::Depth(_, predicate, None) = claim.assertion {
                let least = depths.entry(predicate).or_insert(claim.k);
                *least = claim.k.min(*least);
            }
        }
        Ok(Checker {
            setting,
            claims,
            depths,
        })
    }

    pub fn check(&'c self, claim: &BoundClaim) -> Checked {
        use {Assertion::*, Support::*};
        // Some grounds go through all rules or all claims.
        let size = self.setting.rules.len() + self.claims.len();
        self.setting.budget().spend(size)?;
        let (variant, predicate, own_rule) = match claim.assertion {
            Bound(variant, _) => (variant, None, None),
            Depth(_, predicate, rule) => (BfSo, Some(predicate), rule),
        };
        let goal = &Goal {
            setting: self.setting,
            depths: &self.depths,
            k: claim.k + Rank::from(own_rule.is_some()),
            variant,
            predicate,
            own_rule,
        };
        match (&claim.support, &claim.assertion) {
            (Heights, _) => heights::check(goal),
            (&Implied(from), &Bound(_, exists)) => self.check_implied(goal, exists, from),
            (Union(members), Depth(query, ..)) => union::check(goal, query, claim.k, members),
            (Implied(_) | Union(_), _) | (_, Bound(_, true) | Bound(E | BfE | Core, _)) => {
                fail("its ground is not for this kind of claim")
            }
            (Cases(nodes), _) => cases::check(goal, nodes),
            (Summaries(entries), _) => summaries::check(goal, entries),
        }
    }

    fn check_implied(&self, goal: &Goal, exists: bool, from: Variant) -> Checked {
        let allowed: &[Variant] = match (goal.variant, exists) {
            (O, false) => &[O],
            (So, false) => &[O, So],
            (R, false) | (E | BfE, _) => &[O, So, R],
            (O | BfO, _) => &[O, BfO],
            (So | BfSo, _) => &[O, So, BfO, BfSo],
            (R | BfR | Core, _) => &[O, So, R, BfO, BfSo, BfR],
        };
        let is_premise = |other: &BoundClaim| {
            matches!(other.assertion, Assertion::Bound(variant, false) if variant == from)
                && !matches!(other.support, Support::Implied(_))
                && other.k <= goal.k
        };
        if !allowed.contains(&from) {
            return fail(format!("a bound for {from} is none for {}", goal.variant));
        }
        if !self.claims.iter().any(is_premise) {
            return fail(format!("no claim proves the bound {} for {from}", goal.k));
        }
        Ok(())
    }
}
