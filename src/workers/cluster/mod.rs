//! Runs across processes, on timely's TCP communication.
//!
//! Each pair of processes has two connections, both [`sealed`] by a [`handshake`]. Timely gets one.
//! The other carries heartbeats, stops and failures, so that those never wait behind data.

mod control;
mod handshake;
mod hosts;
mod links;
mod meeting;
mod sealed;
mod stream;

pub use hosts::Cluster;
pub(super) use links::Links;
