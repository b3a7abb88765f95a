//! Threads and processes: who runs a call, and how they agree on things.
//!
//! A [`Site`] starts the workers of a call. Each gets a [`Crew`], through which it builds
//! dataflows and exchanges values with the others, in this process or across a [`Cluster`].

mod cluster;
mod crew;
mod description;
mod envelope;
mod exchange;
mod post;
mod site;

pub use cluster::Cluster;
pub(crate) use crew::Crew;
pub(crate) use description::{Description, Digest, JobKind};
pub(crate) use envelope::Message;
pub(crate) use post::Post;
pub(crate) use site::Site;
