//! What is asked, and what is known so far.
//!
//! A [`problem`] is asked for a [`range`] of depths. An [`interval`] lies around its least bound,
//! and [`intervals`] holds those of all problems of one search.

mod interval;
mod intervals;
mod problem;
mod range;

pub(super) use interval::{BoundOrigin, Interval, Relevance, UpperBound};
pub(super) use intervals::{Intervals, ProblemId};
pub(crate) use problem::Problem;
pub(super) use range::DepthRange;
