//! k-boundedness: the search for deep derivations, its verdicts, and its witnesses.
//!
//! A rule set is not k-bounded iff a *skeleton* with a path of k + 1 rule copies is realised on its
//! most general factbase. `docs/internals/search.md` argues that, and why each pruning keeps it true.
//!
//! [`mod@check`] and [`mod@bound`] ask the questions, and these stages answer them:
//!
//! | folder | its job | it imports |
//! | --- | --- | --- |
//! | [`search`] | shares the time among all ways to learn more | all others |
//! | [`generator`] | lists skeletons, and gives the candidates that go deep | `problems` |
//! | [`unfolding`] | a second way to an upper bound, from the facts up | |
//! | [`witness`] | turns a candidate or a proof into a small, replayed witness | `problems` |
//! | [`problems`] | what is asked, and what is known of each least bound | |
//!
//! What is known at the end gives the [`verdict`] and its [`reason`]. For rules without a bound,
//! [`repair`] looks for some to remove.

mod bound;
mod check;
mod generator;
mod problems;
mod reason;
mod repair;
mod search;
mod unfolding;
mod verdict;
mod witness;

pub(crate) use bound::least_bounds;
pub use bound::{Bound, Bounds};
pub(crate) use bound::{has_bound, survey};
pub use check::Check;
pub(crate) use check::decide;
pub(crate) use problems::Problem;
pub use repair::Repair;
#[cfg(feature = "self-check")]
pub use search::{Forced, Route};
pub(crate) use unfolding::{SummaryOrigin, summarise, unfold};
pub use verdict::Verdict;
pub use witness::ViolatedConstraint;
pub(crate) use witness::{Constraints, TestedEvidence};
