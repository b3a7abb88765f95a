//! Looks for proofs that no k will do. `evidence/` checks them, so nothing here is trusted.
//!
//! A [`segment`] of a derivation that ends where it began may close into a loop. Segments come from
//! the [`periods`] of deep witnesses, from [`cycles`] of rules, and from the chase of rules'
//! [`bodies`]. The [`prover`] has [`gather`] collect them, and tries on each loop the tests that
//! would reach a [`goal`], with a [`chain`] for a lasso. Where only some predicates hold data,
//! loops get [`stems`], and steps that [`supply`] their rounds from the inputs.

mod bodies;
mod chain;
mod cycles;
mod gather;
mod goal;
mod periods;
mod prover;
mod segment;
mod stems;
mod supply;

pub(crate) use goal::LoopGoal;
pub(crate) use prover::{FOLDS, Prover};
pub(crate) use segment::{Closing, Segment};
