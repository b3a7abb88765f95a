//! What a proof is wanted for.

use crate::evidence::Certificate;
use crate::logic::Variant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// The derivations of the variant have no common bound.
    Unbounded(Variant),
    /// Nor do the shallowest fair ones of each factbase.
    UnboundedInEveryOrder(Variant),
    /// On some factbase, a fair derivation is infinite.
    Endless(Variant),
    /// On some factbase, all are.
    EndlessInEveryOrder(Variant),
}

impl Goal {
    /// Whether the certificate shows it, if it passes its check.
    pub fn is_met_by(self, certificate: &Certificate) -> bool {
        let test = &certificate.test;
        match self {
            Goal::Unbounded(variant) => test.covers(variant),
            Goal::UnboundedInEveryOrder(variant) => test.covers_every_order(variant),
            Goal::Endless(variant) => certificate.is_endless(variant),
            Goal::EndlessInEveryOrder(variant) => {
                certificate.is_endless(variant) && test.covers_every_order(variant)
            }
        }
    }
}
