//! What a proof is wanted for.

use crate::evidence::TestedLoop;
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
    /// Whether the tested loop shows it, if it passes its check.
    pub fn is_met_by(self, tested_loop: &TestedLoop) -> bool {
        let test = &tested_loop.test;
        match self {
            LoopGoal::Unbounded(variant) => test.covers(variant),
            LoopGoal::UnboundedInEveryOrder(variant) => test.covers_every_order(variant),
            LoopGoal::Endless(variant) => tested_loop.is_endless(variant),
            LoopGoal::EndlessInEveryOrder(variant) => {
                tested_loop.is_endless(variant) && test.covers_every_order(variant)
            }
        }
    }
}
