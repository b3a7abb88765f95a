//! Opens the connections of a run, hands them to timely, and closes them.

use std::io;
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, OnceLock};

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::{
    CommsGuard, initialize_networking_from_sockets,
};
use timely::communication::{AllocatorBuilder, Hooks};

use super::control::Control;
use super::handshake::Identity;
use super::hosts::Cluster;
use super::meeting::meet;
use super::sealed::Sealed;
use super::stream::DataStream;
use crate::error::Error;
use crate::limits::Governor;
use crate::workers::description::Description;

/// The connections of a run: opened before its workers start, and closed after they end.
pub(crate) struct Links {
    control: Arc<Control>,
    data: Vec<TcpStream>,
    /// Dropping this waits for timely's threads that send and receive.
    _threads: CommsGuard,
}

impl Links {
    /// Waits for all peers. Also returns each local worker's end of the network.
    pub fn open(
        cluster: &Cluster,
        description: Description,
        governor: &Arc<Governor>,
        failure: &Arc<OnceLock<Error>>,
    ) -> Result<(Vec<AllocatorBuilder>, Links), Error> {
        let control = Control::start(cluster, governor, failure);
        let identity = Arc::new(Identity {
            process: cluster.process(),
            token: cluster.token.clone(),
            description,
        });
        let opened = meet(cluster, &identity, &control, governor).and_then(|connections| {
            Links::start_timely(connections, &identity, &control)
                .map_err(|error| Error::Failed(format!("cannot use the connections: {error}")))
        });
        opened.map_err(|error| {
            let first_failure = failure.get_or_init(|| error).clone();
            control.finish();
            first_failure
        })
    }

    fn start_timely(
        connections: Vec<Option<Sealed>>,
        identity: &Identity,
        control: &Arc<Control>,
    ) -> io::Result<(Vec<AllocatorBuilder>, Links)> {
        let mut data = Vec::new();
        let mut streams = Vec::new();
        for (peer, connection) in connections.into_iter().enumerate() {
            if let Some(connection) = &connection {
                data.push(connection.socket.try_clone()?);
            }
            streams.push(connection.map(|one| DataStream::new(one, peer, control.clone())));
        }
        let workers = identity.description.workers;
        let hooks = Hooks::default();
        // Typed channels move values between the threads of this process, without serialising.
        let local = ProcessBuilder::new_typed_vector(workers, hooks.refill.clone(), None);
        let (ends, threads) =
            initialize_networking_from_sockets(local, streams, identity.process, workers, hooks)?;
        let links = Links {
            control: control.clone(),
            data,
            _threads: threads,
        };
        Ok((ends.into_iter().map(AllocatorBuilder::Tcp).collect(), links))
    }

    /// Waits until all peers have finished too, or one has failed.
    pub fn close(self) {
        self.control.finish();
        for socket in &self.data {
            let _ = socket.shutdown(Shutdown::Both);
        }
    }
}
