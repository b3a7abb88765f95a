//! Breadth-first chases on differential dataflow. Round i of the loop holds the atoms of rank i.
//!
//! Rules are data: [`compile`] turns them into tables that a fixed set of [`operators`] reads.

mod batch;
mod chase;
mod cluster;
mod compile;
mod crew;
mod dictionary;
mod gather;
mod id;
mod live;
mod load;
mod operators;
mod parcel;
mod storage;

pub(crate) use batch::depths;
pub(crate) use chase::{Block, Outcome, Relation, Settings, chase};
pub use cluster::Cluster;
pub(crate) use compile::Program;
pub(crate) use crew::{Crew, Fingerprint, Site};
pub(crate) use dictionary::Dictionary;
pub(crate) use gather::{Demand, Gather, Names};
pub(crate) use id::{Id, NULL, STRIDE};
pub(crate) use live::{Live, LiveTerms, Row, Shift};
pub(crate) use load::{Loaded, load};
