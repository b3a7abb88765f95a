//! k-boundedness: the search for deep derivations, its verdicts, and its witnesses.
//!
//! A rule set is not k-bounded iff a *skeleton* with a path of k + 1 rule copies is realised on its
//! most general factbase. `docs/internals/search.md` argues that, and why each pruning keeps it true. This
//! page leads through the files in the order in which to read them.
//!
//! # The search
//!
//! [`mod@check`] and [`mod@bound`] ask a [`question`] about each [`problem`], for a [`range`] of depths. The
//! [`search`] narrows an [`interval`] around each least bound, and [`intervals`] holds them all. The
//! [`scheduler`] says what goes next, by the shares in [`time_budget`]: a slice of some [`track`], or
//! the [`refuter`], which tries to prove that no k will do, or an [`unfolding`] of the rules. The ends of the intervals give the
//! [`verdict`] and its [`reason`]. For the tests, `forced` takes one of these routes alone.
//!
//! # The generator
//!
//! Each track runs a [`generator`] on every worker. That takes a [`task`] from the [`pool`], and
//! grows the *spine* of a [`skeleton`], one [`node`] at a time, in the order of the [`guide`]. The
//! [`timed`] chase prunes it. A spine that is longer than any before needs a [`completion`]: first a
//! [`guess`], and then all [`decisions`] about its *open* body atoms, which no node supplies yet.
//! [`realise`] applies the nodes of a completed skeleton in an [`order`] that makes each applicable.
//! If the result suits the track's [`aim`], it is a *candidate*: frozen facts, and the triggers that
//! lead from them to a deep atom. (In `dataflow/`, that word means a restricted trigger.)
//!
//! # From a candidate to a witness
//!
//! | step | file | what happens | runs on |
//! | --- | --- | --- | --- |
//! | 1. replay | [`candidates`] | The deepest candidate that the [`judge`] can replay is kept. | `derivation/` |
//! | 2. deepen | [`candidates`] | The candidates' facts are chased, as that often goes deeper. | the dataflow, then `derivation/` |
//! | 3. carry | [`candidates`] | It raises its interval, and others for which it replays too. | `derivation/` |
//! | 4. shrink | [`shrink`] | Once the search has ended, facts are dropped while the depth stays. | the dataflow, then `derivation/` |
//! | 5. name | [`naming`] | Its terms get names, which makes it a [`witness`] as users see it. | |
//!
//! Until step 5 it is a [`Counterexample`](crate::derivation::Counterexample). The files'
//! [`constraints`] play no part in any step, and are only tested on the result.
//!
//! A problem with no known decision procedure (`Problem::is_open`) skips step 2, and never uses the
//! dataflow. Its witness may be facts alone, on which every chase is that deep.
//!
//! Only deepening and shrinking use the dataflow, because only they chase whole factbases, many at
//! once. It gives them a depth for each factbase, and no more. The triggers are then found on
//! `derivation/` and replayed there, so `not-bounded` rests on neither the dataflow nor the
//! generator. The generator runs on `derivation/` too, as it applies single triggers and takes them
//! back.
//!
//! [`mod@verify`] goes the other way: it reads a stored witness as a [`claim`], [`respelled`] if it
//! is an old one, and replays that on `derivation/`.
//!
//! # No bound at all
//!
//! The [`refuter`] gets a certificate that `derivation/` has checked. [`unroll`] makes witnesses
//! from it, [`naming`] a [`proof`] as users see it, and [`repair`] looks for rules to remove.
//! [`mod@verify_proof`] reads a stored one as a [`proof_claim`], and has it checked again.

mod aim;
mod bound;
mod candidates;
mod check;
mod claim;
mod completion;
mod constraints;
mod decisions;
#[cfg(feature = "self-check")]
mod forced;
mod generator;
mod guess;
mod guide;
mod interval;
mod intervals;
mod judge;
mod naming;
mod node;
mod order;
mod pool;
mod problem;
mod proof;
mod proof_claim;
mod question;
mod range;
mod realise;
mod reason;
mod refuter;
mod repair;
mod respelled;
mod scheduler;
mod search;
mod shrink;
mod skeleton;
mod task;
mod time_budget;
mod timed;
mod track;
mod unfolding;
mod unroll;
mod verdict;
mod verify;
mod verify_proof;
mod witness;

pub use bound::{Bound, Bounds, bound};
pub(crate) use bound::{Survey, has_bound, survey};
pub use check::{Check, check, check_exists};
pub use constraints::ViolatedConstraint;
#[cfg(feature = "self-check")]
pub use forced::{Forced, Route};
pub use proof::{Proof, ProofTest};
pub(crate) use reason::unbounded as why_unbounded;
pub use repair::Repair;
pub use verdict::Verdict;
pub use verify::{Verification, verify};
pub use verify_proof::verify_proof;
pub use witness::Witness;
