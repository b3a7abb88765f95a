//! Checks proofs that no k will do. `docs/internals/unbounded.md` says why each test is right.
//!
//! A proof is a [`tested_loop`]: a loop of triggers, whose [`shape`] lets it be repeated on fresh
//! terms, and one test. The tests look at a finite [`unrolling`] of the loop. [`lasso`] replays it,
//! and [`nesting`] follows its nulls. [`pumping`] and [`unblocked`] also [`fold`] it, and bound all
//! that the chase can add by a finite [`model`]. A test that fails names a [`flaw`].
//! An [`answer_loop`] is pumping for the answers of one query.
//!
//! Nothing here looks for loops: `analysis/loops/` and `depth/` do.

mod answer_loop;
mod deadline;
mod flaw;
mod fold;
mod lasso;
mod model;
mod nesting;
mod pumping;
mod shape;
mod tested_loop;
mod unblocked;
mod unrolling;

pub(crate) use answer_loop::{AnswerLoop, Suffix};
pub(crate) use flaw::{ProofFlaw, ProofPart};
pub use fold::Fold;
pub(crate) use shape::{Loop, Stem, ranks_of_steps};
pub(crate) use tested_loop::{Test, TestedLoop};
