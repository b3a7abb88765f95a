//! Asks `bounds/` for verdicts, and `depth/` for their certificates.

use std::time::Instant;

use crate::bounds::{Bounds, Check, Problem, Verdict, decide, least_bounds};
use crate::depth::{WantedBound, certify_bounds, mark};
use crate::error::Error;
use crate::knowledge::KnowledgeBase;
use crate::logic::Variant;
use crate::options::Options;

/// Decides whether every derivation of [`Options::variant`], on every factbase, has depth at
/// most `k`. The facts and the constraints in `kb` play no part. With [`Options::inputs`], only
/// the factbases over those count, and a predicate that has facts in `kb` is one of them.
///
/// ```
/// use kbound::{KnowledgeBase, Options, Variant, Verdict};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("transitive.dlgp", "p(X,Z) :- p(X,Y), p(Y,Z).")?;
/// let answer = kbound::check(&kb, 1, &Options::new(Variant::BfSo))?;
/// assert_eq!(answer.verdict, Verdict::NotBounded);
/// assert_eq!(answer.witness.map(|witness| witness.facts.len()), Some(3));
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn check(kb: &KnowledgeBase, k: u64, options: &Options) -> Result<Check, Error> {
    certified_check(kb, k, false, options)
}

/// Like [`check`], but asks only for some fair derivation of depth at most `k` on each factbase.
pub fn check_exists(kb: &KnowledgeBase, k: u64, options: &Options) -> Result<Check, Error> {
    certified_check(kb, k, true, options)
}

/// Finds the least k for each variant, trying up to `max_k`. [`Options::variant`] is not used.
/// [`Options::inputs`] counts as in [`check`](crate::check()).
///
/// ```
/// use kbound::{KnowledgeBase, Options, Variant};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("loop.dlgp", "q(Z,X) :- p(X,Y). p(X,W) :- q(Z,X).")?;
/// let found = kbound::bound(&kb, &[Variant::So, Variant::R], 8, &Options::default())?;
/// assert_eq!(found.bounds.iter().map(|bound| bound.upper).collect::<Vec<_>>(), [Some(2), Some(1)]);
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn bound(
    kb: &KnowledgeBase,
    variants: &[Variant],
    max_k: u64,
    options: &Options,
) -> Result<Bounds, Error> {
    let started = Instant::now();
    let mut found = least_bounds(kb, variants, max_k, options)?;
    let mut finite = Vec::from_iter(
        found
            .bounds
            .iter_mut()
            .filter_map(|one| Some((one.upper?, one))),
    );
    if !options.certify || finite.is_empty() {
        return Ok(found);
    }
    let wanted = Vec::from_iter(finite.iter().map(|(upper, one)| WantedBound {
        problem: Problem::for_all(one.variant),
        k: (*upper).into(),
        lower: one.lower,
    }));
    let (certificate, outcomes) = certify_bounds(kb, &wanted, options, started.elapsed())?;
    for ((_, one), outcome) in finite.iter_mut().zip(&outcomes) {
        one.certified = mark(outcome, &mut one.ground, &mut one.reason);
    }
    Ok(Bounds {
        certificate,
        ..found
    })
}

fn certified_check(
    kb: &KnowledgeBase,
    k: u64,
    exists: bool,
    options: &Options,
) -> Result<Check, Error> {
    let started = Instant::now();
    let mut found = decide(kb, k, exists, options)?;
    if !options.certify || found.verdict != Verdict::Bounded {
        return Ok(found);
    }
    let wanted = WantedBound {
        problem: Problem {
            variant: found.variant,
            exists,
        },
        k,
        lower: 0,
    };
    let (certificate, outcomes) = certify_bounds(kb, &[wanted], options, started.elapsed())?;
    found.certified = mark(&outcomes[0], &mut found.ground, &mut found.reason);
    Ok(Check {
        certificate,
        ..found
    })
}
