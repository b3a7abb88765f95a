//! From a candidate to a witness.
//!
//! | step | file | what happens | runs on |
//! | --- | --- | --- | --- |
//! | 1. replay | [`candidates`] | The deepest candidate that the [`judge`] can replay is kept. | `evidence/` |
//! | 2. deepen | [`candidates`] | The candidates' facts are chased, as that often goes deeper. | the dataflow, then `evidence/` |
//! | 3. carry | [`candidates`] | It raises its interval, and others for which it replays too. | `evidence/` |
//! | 4. shrink | [`shrink`] | Once the search has ended, facts are dropped while the depth stays. | the dataflow, then `evidence/` |
//!
//! [`unroll`] makes a witness from a proof of unboundedness instead. Either is a
//! [`Counterexample`](crate::derivation::Counterexample) until `verify/` gives names to its terms.
//! The files' [`constraints`] play no part in any step, and are only tested on the result.
//!
//! A problem with no known decision procedure (`Problem::is_open`) skips step 2, and never uses the
//! dataflow. Its witness may be facts alone, on which every chase is that deep.
//!
//! Only deepening and shrinking use the dataflow, because only they chase whole factbases, many at
//! once. It gives them a depth for each factbase, and no more. The triggers are then found on
//! `derivation/` and replayed, so `not-bounded` rests on neither the dataflow nor the generator.

mod candidates;
mod constraints;
mod judge;
mod shrink;
mod unroll;

pub use constraints::ViolatedConstraint;
pub(crate) use constraints::{Constraints, TestedEvidence};
pub(super) use judge::Judge;
