//! How many rounds a predicate or a query needs. The proofs are in `docs/internals/depth.md`.
//!
//! Start with [`run`]. It makes a [`program`] in which each [`goal`] is a predicate. The [`solver`]
//! makes one predicate after another its [`target`], from the bottom up, and keeps what it learns in
//! the [`ledger`]. A [`guess`] gives examples, [`loops`] proofs that there is no depth, and [`cases`]
//! both examples and bounds, as do [`unions`].
//! [`describe`] makes the [`report`] from the ledger.
//!
//! On top of that, a [`baseline`] tells what has got worse, and [`until_answered`] stops a chase.
//! [`certify`] makes certificates, also for the bounds of variants.

mod baseline;
mod cases;
mod certify;
mod describe;
mod goal;
mod guess;
mod ledger;
mod loops;
mod program;
mod report;
mod run;
mod solver;
mod target;
mod unions;
mod until_answered;

pub use baseline::Baseline;
pub(crate) use certify::{WantedBound, certify_bounds, mark};
pub use report::{Before, Comparison, Depth, DepthRequest, Depths, RecordedRule};
pub use run::depth;
pub use until_answered::until_answered;
#[cfg(feature = "self-check")]
pub use {cases::PlantedFault, run::forced_depth};
