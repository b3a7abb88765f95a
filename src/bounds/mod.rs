//! k-boundedness: the search for deep derivations, its verdicts, and its witnesses.
//!
//! A rule set is not k-bounded iff a *skeleton* with a path of k + 1 rule copies is realised on its
//! most general factbase. `docs/internals/search.md` argues that, and why each pruning keeps it true.
//!
//! [`mod@check`] and [`mod@bound`] ask the questions, which pass these stages:
//!
//! | folder | its job |
//! | --- | --- |
//! | [`problems`] | what is asked, and what is known of each least bound |
//! | [`search`] | shares the time among all ways to learn more |
//! | [`generator`] | lists skeletons, and gives the candidates that go deep |
//! | [`unfolding`] | a second way to an upper bound, from the facts up |
//! | [`witness`] | turns a candidate or a proof into a small, replayed witness |
//!
//! What is known at the end gives the [`verdict`] and its [`reason`]. For rules without a bound,
//! [`repair`] looks for some to remove. For the tests, `forced` takes one route alone.

mod bound;
mod check;
#[cfg(feature = "self-check")]
mod forced;
mod generator;
mod problems;
pub(crate) mod reason;
mod repair;
mod search;
mod time_budget;
mod unfolding;
mod verdict;
mod witness;

pub use bound::{Bound, Bounds, bound};
pub(crate) use bound::{DecidableBounds, has_bound, survey};
pub use check::{Check, check, check_exists};
#[cfg(feature = "self-check")]
pub use forced::{Forced, Route};
pub use repair::Repair;
pub use verdict::Verdict;
pub use witness::ViolatedConstraint;
