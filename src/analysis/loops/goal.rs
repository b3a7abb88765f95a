//! What a proof is wanted for.

use crate::evidence::Certificate;
use crate::logic::Variant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LoopGoal {
    /// The derivations of the variant have no common bound.
    Unbounded(Variant),
    /// Nor do the shallowest fair ones of each factbase.
    UnboundedInEveryOrder(Variant),
    /// On some factbase, a fair derivation is infinite.
    Endless(Variant),
    /// On some factbase, all are.
    EndlessInEveryOrder(Variant),
}

impl LoopGoal {
    /// Whether the certificate shows it, if it passes its check.
    pub fn is_met_by(self, certificate: &Certificate) -> bool {
        let test = &certificate.test;
        match self {
            LoopGoal::Unbounded(variant) => test.covers(variant),
            LoopGoal::UnboundedInEveryOrder(variant) => test.covers_every_order(variant),
            LoopGoal::Endless(variant) => certificate.is_endless(variant),
            LoopGoal::EndlessInEveryOrder(variant) => {
                certificate.is_endless(variant) && test.covers_every_order(variant)
            }
        }
    }
}
