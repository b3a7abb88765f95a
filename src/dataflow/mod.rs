//! Breadth-first chases on differential dataflow. Round i of the loop holds the atoms of rank i.
//!
//! Rules are data: [`compile`] turns them into tables that a fixed set of [`operators`] reads.

mod batch;
mod chase;
mod compile;
pub(crate) mod id;
mod live;
mod operators;
mod parcel;
pub(crate) mod storage;

pub(crate) use batch::{Cutoff, Depths, depths};
pub(crate) use chase::{Block, Outcome, Relation, Settings, chase};
pub(crate) use compile::Program;
pub(crate) use id::{Id, NULL, STRIDE};
pub(crate) use live::{Live, LiveTerms, Row, Shift};
