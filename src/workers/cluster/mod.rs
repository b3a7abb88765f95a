//! Runs across processes, on timely's TCP communication.
//!
//! Each pair of processes has two connections, both authenticated before use. Timely gets one.
//! The other carries heartbeats, stops and failures, so that those never wait behind data.

mod control;
mod handshake;
mod stream;

use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::path::Path;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock, mpsc};
use std::time::{Duration, Instant};

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::{
    CommsGuard, initialize_networking_from_sockets,
};
use timely::communication::{AllocatorBuilder, Hooks};

use self::control::Control;
use self::handshake::{Channel, Identity, Met, Refusal};
use self::stream::DataStream;
use super::crew::Fingerprint;
use crate::error::{Diagnostic, Error};
use crate::limits::{Governor, StopReason};

const TICK: Duration = Duration::from_millis(20);
/// After a mismatch, how long to stay so that the other peers learn of it too.
const LINGER: Duration = Duration::from_secs(2);
/// Connections that may be in their handshake at once.
const MAX_UNPROVEN: usize = 512;

/// The processes of a run, and this one's place among them. All make the same call, with the same
/// rules, tables and options. Process 0 gets the atoms, the answers and the witness.
#[derive(Clone)]
#[non_exhaustive]
pub struct Cluster {
    hosts: Vec<(String, Vec<SocketAddr>)>,
    process: usize,
    token: Vec<u8>,
    /// How long to wait for all peers to come. The default is 30 seconds.
    pub connect_timeout: Duration,
}

impl std::fmt::Debug for Cluster {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Cluster")
            .field("hosts", &self.hosts)
            .field("process", &self.process)
            .finish_non_exhaustive()
    }
}

impl Cluster {
    /// Reads a file with one `host:port` a line. `token` is the secret that all processes share.
    /// It may be left out only if every address is loopback.
    pub fn from_file(
        path: impl AsRef<Path>,
        process: usize,
        token: Option<&[u8]>,
    ) -> Result<Cluster, Error> {
        let file = path.as_ref().display();
        let text =
            std::fs::read_to_string(&path).map_err(|error| Diagnostic::in_file(&file, error))?;
        let mut hosts: Vec<(String, Vec<SocketAddr>)> = Vec::new();
        for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
            let host = line.split('#').next().unwrap_or_default().trim();
            if host.is_empty() {
                continue;
            }
            let wrong = |cause: &dyn std::fmt::Display| {
                Diagnostic::at_line(
                    &file,
                    number,
                    format!("`{host}` is no usable host:port: {cause}"),
                )
            };
            let addresses: Vec<SocketAddr> = host
                .to_socket_addrs()
                .map_err(|error| wrong(&error))?
                .collect();
            if addresses.is_empty()
                || addresses
                    .iter()
                    .any(|address| address.port() == 0 || address.ip().is_unspecified())
            {
                return Err(wrong(&"peers cannot connect to it").into());
            } else if hosts
                .iter()
                .any(|(_, earlier)| earlier.contains(&addresses[0]))
            {
                return Err(wrong(&"an earlier line has the same address").into());
            }
            hosts.push((host.to_owned(), addresses));
        }
        if process >= hosts.len() {
            return Err(Error::Usage(format!(
                "there is no process {process}: {file} lists {}, numbered from 0",
                hosts.len()
            )));
        }
        let token = token.unwrap_or_default().to_vec();
        let outside = hosts
            .iter()
            .find(|(_, addresses)| addresses.iter().any(|address| !address.ip().is_loopback()));
        if let Some((host, _)) = outside.filter(|_| token.is_empty()) {
            return Err(Error::Usage(format!(
                "{host} is not loopback, so all processes need the same secret in KBOUND_CLUSTER_TOKEN"
            )));
        }
        Ok(Cluster {
            hosts,
            process,
            token,
            connect_timeout: Duration::from_secs(30),
        })
    }

    /// This process's line in the file, from 0.
    pub fn process(&self) -> usize {
        self.process
    }

    pub(crate) fn size(&self) -> usize {
        self.hosts.len()
    }

    fn name(&self, process: usize) -> String {
        format!("process {process} ({})", self.hosts[process].0)
    }
}

/// The open connections of a run.
pub(crate) struct Links {
    control: Arc<Control>,
    data: Vec<TcpStream>,
    threads: CommsGuard,
}

impl Links {
    pub fn open(
        cluster: &Cluster,
        mut fingerprint: Fingerprint,
        workers: usize,
        governor: &Arc<Governor>,
        failure: &Arc<OnceLock<Error>>,
    ) -> Result<(Vec<AllocatorBuilder>, Links), Error> {
        let hosts: Vec<&str> = cluster.hosts.iter().map(|(host, _)| &**host).collect();
        let own = [
            ("version", env!("CARGO_PKG_VERSION").to_owned()),
            ("hosts", hosts.join(" ")),
            ("number of workers (-w)", workers.to_string()),
        ];
        fingerprint.splice(..0, own.map(|(name, value)| (name.to_owned(), value)));
        let control = Control::start(cluster, governor, failure);
        let identity = Arc::new(Identity {
            process: cluster.process,
            token: cluster.token.clone(),
            fingerprint,
        });
        let links = meet(cluster, &identity, &control, governor).and_then(|sockets| {
            let failed = |error: std::io::Error| {
                Error::Failed(format!("cannot use the connections: {error}"))
            };
            let data = sockets
                .iter()
                .flatten()
                .map(TcpStream::try_clone)
                .collect::<Result<_, _>>()
                .map_err(failed)?;
            let streams = (0..)
                .zip(sockets)
                .map(|(peer, socket)| Some(DataStream::new(socket?, peer, control.clone())))
                .collect();
            let hooks = Hooks::default();
            let local = ProcessBuilder::new_typed_vector(workers, hooks.refill.clone(), None);
            let (builders, threads) =
                initialize_networking_from_sockets(local, streams, cluster.process, workers, hooks)
                    .map_err(failed)?;
            Ok((
                builders.into_iter().map(AllocatorBuilder::Tcp).collect(),
                Links {
                    control: control.clone(),
                    data,
                    threads,
                },
            ))
        });
        links.map_err(|error| {
            let error = failure.get_or_init(|| error).clone();
            control.finish();
            error
        })
    }

    /// Waits until all peers have finished too, or one has failed.
    pub fn close(self) {
        self.control.finish();
        for socket in &self.data {
            let _ = socket.shutdown(std::net::Shutdown::Both);
        }
        drop(self.threads);
    }
}

/// Connects to the processes before this one and accepts those after it. Returns the data sockets.
fn meet(
    cluster: &Cluster,
    identity: &Arc<Identity>,
    control: &Arc<Control>,
    governor: &Governor,
) -> Result<Vec<Option<TcpStream>>, Error> {
    let (me, deadline) = (cluster.process, Instant::now() + cluster.connect_timeout);
    let listener = TcpListener::bind(&*cluster.hosts[me].1)
        .and_then(|listener| listener.set_nonblocking(true).map(|()| listener));
    let listener = listener.map_err(|error| {
        Error::Failed(format!("cannot listen on {}: {error}", cluster.hosts[me].0))
    })?;
    let (results, arrivals) = mpsc::channel::<Result<Met, Refusal>>();
    for (peer, channel) in
        (0..me).flat_map(|peer| [(peer, Channel::Control), (peer, Channel::Data)])
    {
        let (addresses, identity, results, control) = (
            cluster.hosts[peer].1.clone(),
            identity.clone(),
            results.clone(),
            control.clone(),
        );
        std::thread::spawn(move || {
            while !control.is_over() {
                let socket = addresses.iter().find_map(|address| {
                    TcpStream::connect_timeout(address, Duration::from_secs(2)).ok()
                });
                match socket.map(|socket| identity.call(socket, peer, channel)) {
                    None | Some(Err(Refusal::Stray)) => std::thread::sleep(TICK),
                    Some(result) => return drop(results.send(result)),
                }
            }
        });
    }

    let mut data: Vec<Option<TcpStream>> = (0..cluster.size()).map(|_| None).collect();
    let (mut refused, mut suspects, unproven) =
        (Vec::new(), Vec::new(), Arc::new(AtomicUsize::new(0)));
    let mut mismatch: Option<(Error, Instant)> = None;
    loop {
        while let Ok((socket, _)) = listener.accept() {
            if unproven.load(Relaxed) < MAX_UNPROVEN {
                let (identity, results, unproven) =
                    (identity.clone(), results.clone(), unproven.clone());
                unproven.fetch_add(1, Relaxed);
                let _ = std::thread::Builder::new()
                    .stack_size(1 << 17)
                    .spawn(move || {
                        let _ = results.send(identity.answer(socket));
                        unproven.fetch_sub(1, Relaxed);
                    });
            }
        }
        let mut note = |peer: usize, message: String| {
            refused.push(peer);
            mismatch.get_or_insert((
                Error::Failed(format!("{} {message}", cluster.name(peer))),
                Instant::now() + LINGER,
            ));
        };
        match arrivals.recv_timeout(TICK / 4) {
            Ok(Ok(Met { peer, .. }) | Err(Refusal::Mismatch(peer, _)))
                if peer >= cluster.size() || peer == me => {}
            Ok(Ok(Met {
                peer,
                channel: Channel::Control,
                socket,
            })) => control.add(peer, socket),
            Ok(Ok(Met { peer, socket, .. })) => drop(data[peer].get_or_insert(socket)),
            Ok(Err(Refusal::Mismatch(peer, difference))) => note(peer, difference),
            Ok(Err(Refusal::Secret(peer))) if peer < me => note(
                peer,
                "has another secret in KBOUND_CLUSTER_TOKEN".to_owned(),
            ),
            // Anyone can claim to be a peer, so that alone must not end the run.
            Ok(Err(Refusal::Secret(peer))) => suspects.extend(
                Some(peer).filter(|peer| *peer < cluster.size() && !suspects.contains(peer)),
            ),
            Ok(Err(Refusal::Stray)) | Err(_) => {}
        }

        let is_missing = |peer: &usize| {
            *peer != me && !refused.contains(peer) && (data[*peer].is_none() || !control.has(*peer))
        };
        let missing: Vec<usize> = (0..cluster.size()).filter(is_missing).collect();
        let stopped = governor.poll();
        match (&mismatch, control.failure.get()) {
            (Some((error, until)), _) if missing.is_empty() || Instant::now() > *until => {
                return Err(error.clone());
            }
            (Some(_), _) => continue,
            (None, Some(failure)) => return Err(failure.clone()),
            (None, None) if missing.is_empty() => return Ok(data),
            (None, None) if stopped == Some(StopReason::Interrupted) => {
                return Err(Error::Stopped(StopReason::Interrupted));
            }
            (None, None) => {}
        }
        if Instant::now() > deadline || stopped.is_some() {
            let absent = |&peer: &usize| match suspects.contains(&peer) {
                true => format!(
                    "{} called with another secret in KBOUND_CLUSTER_TOKEN",
                    cluster.name(peer)
                ),
                false => format!(
                    "{} did not come within {:.0} s",
                    cluster.name(peer),
                    governor.elapsed().as_secs_f64()
                ),
            };
            return Err(Error::Failed(
                missing.iter().map(absent).collect::<Vec<_>>().join("; "),
            ));
        }
        governor
            .monitor
            .report(format!("waiting for {}", cluster.name(missing[0])));
    }
}
