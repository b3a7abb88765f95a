//! Threads and processes: who runs a call, and how they agree on things.

mod cluster;
mod crew;
mod description;

pub use cluster::Cluster;
pub(crate) use crew::{Crew, Message, Site};
pub(crate) use description::{Description, Digest, Task};
