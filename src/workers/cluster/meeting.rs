//! The start of a run: each process calls those before it, and answers those after it.
//!
//! Every handshake has a thread of its own, so that a silent caller holds up no other.

use std::io;
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::control::{Control, TICK};
use super::handshake::{Channel, Identity, Met, Refusal};
use super::hosts::Cluster;
use super::sealed::Sealed;
use crate::error::Error;
use crate::limits::{Governor, StopReason};

/// After a mismatch, how long to stay so that the other peers learn of it too.
const LINGER: Duration = Duration::from_secs(2);
/// For one attempt to reach one address.
const DIAL_TIMEOUT: Duration = Duration::from_secs(2);
/// Connections that may be in their handshake at once.
const MAX_UNPROVEN: usize = 512;
const HANDSHAKE_STACK: usize = 512 << 10;

type HandshakeOutcome = Result<Met, Refusal>;

/// Returns the data connection to each process but this one. `control` gets the others.
pub(super) fn meet(
    cluster: &Cluster,
    identity: &Arc<Identity>,
    control: &Arc<Control>,
    governor: &Governor,
) -> Result<Vec<Option<Sealed>>, Error> {
    let mut attendance = Attendance::new(cluster, control, governor);
    let handshakes = Handshakes::listen(cluster, identity)?;
    handshakes.call_earlier_peers(cluster, control);
    loop {
        handshakes.answer_callers();
        // It waits only briefly, since more callers may be at the door.
        if let Ok(outcome) = handshakes.outcomes.recv_timeout(TICK / 4) {
            attendance.record(outcome);
        }
        if attendance.is_complete()? {
            let guests = attendance.guests.into_iter();
            return Ok(guests.map(|guest| guest.data).collect());
        }
    }
}

/// The handshakes that are under way.
struct Handshakes<'a> {
    identity: &'a Arc<Identity>,
    listener: TcpListener,
    /// Callers that are being answered.
    unproven: Arc<AtomicUsize>,
    reporter: mpsc::Sender<HandshakeOutcome>,
    outcomes: mpsc::Receiver<HandshakeOutcome>,
}

impl<'a> Handshakes<'a> {
    fn listen(cluster: &Cluster, identity: &'a Arc<Identity>) -> Result<Self, Error> {
        let host = cluster.host(cluster.process());
        let failed =
            |error: io::Error| Error::Failed(format!("cannot listen on {}: {error}", host.name));
        let listener = TcpListener::bind(&*host.addresses).map_err(failed)?;
        listener.set_nonblocking(true).map_err(failed)?;
        let (reporter, outcomes) = mpsc::channel();
        Ok(Handshakes {
            identity,
            listener,
            unproven: Arc::default(),
            reporter,
            outcomes,
        })
    }

    fn call_earlier_peers(&self, cluster: &Cluster, control: &Arc<Control>) {
        for peer in 0..cluster.process() {
            for channel in [Channel::Control, Channel::Data] {
                let addresses = cluster.host(peer).addresses.clone();
                let identity = self.identity.clone();
                let control = control.clone();
                let reporter = self.reporter.clone();
                std::thread::spawn(move || {
                    let outcome = keep_calling(&identity, peer, &addresses, channel, &control);
                    let _ = reporter.send(outcome);
                });
            }
        }
    }

    /// Hangs up on those for which there is no room or no thread. A peer calls again.
    fn answer_callers(&self) {
        while let Ok((socket, _)) = self.listener.accept() {
            if self.unproven.load(Relaxed) >= MAX_UNPROVEN {
                continue;
            }
            self.unproven.fetch_add(1, Relaxed);
            let identity = self.identity.clone();
            let reporter = self.reporter.clone();
            let unproven = self.unproven.clone();
            let thread = std::thread::Builder::new().stack_size(HANDSHAKE_STACK);
            let _ = thread.spawn(move || {
                let _ = reporter.send(identity.answer(socket));
                unproven.fetch_sub(1, Relaxed);
            });
        }
    }
}

/// Calls until a kbound process answers, or the run is over.
fn keep_calling(
    identity: &Identity,
    peer: usize,
    addresses: &[SocketAddr],
    channel: Channel,
    control: &Control,
) -> HandshakeOutcome {
    let dial = |address| TcpStream::connect_timeout(address, DIAL_TIMEOUT).ok();
    while !control.is_over() {
        let socket = addresses.iter().find_map(dial);
        match socket.map(|socket| identity.call(socket, peer, channel)) {
            None | Some(Err(Refusal::Stray)) => std::thread::sleep(TICK),
            Some(outcome) => return outcome,
        }
    }
    Err(Refusal::Stray)
}

/// What has been heard of one process.
#[derive(Default)]
struct Guest {
    data: Option<Sealed>,
    /// It has come, and cannot take part.
    is_refused: bool,
    /// Someone has called in its name with another secret.
    is_suspect: bool,
}

/// The first peer that was refused. The run will fail with it.
struct Mismatch {
    error: Error,
    linger_until: Instant,
}

/// Who has come so far. It is complete once every peer has both of its connections.
struct Attendance<'a> {
    cluster: &'a Cluster,
    control: &'a Arc<Control>,
    governor: &'a Governor,
    deadline: Instant,
    /// By process.
    guests: Vec<Guest>,
    mismatch: Option<Mismatch>,
}

impl<'a> Attendance<'a> {
    fn new(cluster: &'a Cluster, control: &'a Arc<Control>, governor: &'a Governor) -> Self {
        Attendance {
            cluster,
            control,
            governor,
            deadline: Instant::now() + cluster.connect_timeout,
            guests: (0..cluster.size()).map(|_| Guest::default()).collect(),
            mismatch: None,
        }
    }

    /// A caller may give any number as its own.
    fn is_peer(&self, process: usize) -> bool {
        process < self.cluster.size() && process != self.cluster.process()
    }

    fn record(&mut self, outcome: HandshakeOutcome) {
        match outcome {
            Ok(met) if self.is_peer(met.peer) => self.admit(met),
            Err(Refusal::Mismatch { peer, difference }) if self.is_peer(peer) => {
                self.refuse(peer, &difference.0);
            }
            Err(Refusal::Secret { peer }) if peer < self.cluster.process() => {
                self.refuse(peer, "has another secret in KBOUND_CLUSTER_TOKEN");
            }
            // Anyone can call and claim to be a peer, so that alone must not end the run.
            Err(Refusal::Secret { peer }) if self.is_peer(peer) => {
                self.guests[peer].is_suspect = true;
            }
            _ => {}
        }
    }

    /// Of two connections for one channel, the first stays.
    fn admit(&mut self, met: Met) {
        match met.channel {
            Channel::Control => self.control.add(met.peer, met.connection),
            Channel::Data => {
                self.guests[met.peer].data.get_or_insert(met.connection);
            }
        }
    }

    fn refuse(&mut self, peer: usize, why: &str) {
        self.guests[peer].is_refused = true;
        self.mismatch.get_or_insert(Mismatch {
            error: Error::Failed(format!("{} {why}", self.cluster.name(peer))),
            linger_until: Instant::now() + LINGER,
        });
    }

    fn is_missing(&self, process: usize) -> bool {
        let guest = &self.guests[process];
        let is_connected = guest.data.is_some() && self.control.has(process);
        self.is_peer(process) && !guest.is_refused && !is_connected
    }

    /// Fails once there is no point in waiting.
    fn is_complete(&self) -> Result<bool, Error> {
        let processes = 0..self.cluster.size();
        let missing: Vec<usize> = processes.filter(|&peer| self.is_missing(peer)).collect();
        let stopped = self.governor.poll();
        if let Some(mismatch) = &self.mismatch {
            if missing.is_empty() || Instant::now() > mismatch.linger_until {
                return Err(mismatch.error.clone());
            }
            return Ok(false);
        }
        if let Some(failure) = self.control.failure() {
            return Err(failure.clone());
        }
        let Some(&awaited) = missing.first() else {
            return Ok(true);
        };
        if stopped == Some(StopReason::Interrupted) {
            return Err(Error::Stopped(StopReason::Interrupted));
        }
        if Instant::now() > self.deadline || stopped.is_some() {
            let absences: Vec<String> = missing.iter().map(|&peer| self.absence(peer)).collect();
            return Err(Error::Failed(absences.join("; ")));
        }
        let status = format!("waiting for {}", self.cluster.name(awaited));
        self.governor.monitor.report(status);
        Ok(false)
    }

    fn absence(&self, peer: usize) -> String {
        let name = self.cluster.name(peer);
        if self.guests[peer].is_suspect {
            format!("{name} called with another secret in KBOUND_CLUSTER_TOKEN")
        } else {
            let waited = self.governor.elapsed().as_secs_f64();
            format!("{name} did not come within {waited:.0} s")
        }
    }
}
