//! Heartbeats, and the news of a stop or a failure.

use std::io::{self, BufRead, ErrorKind, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::hosts::Cluster;
use super::sealed::{FORGED, Sealed, SealedReader, SealedWriter, is_forged};
use crate::error::Error;
use crate::limits::{Governor, StopReason};

/// The time between two heartbeats, and the unit of other short waits.
pub(super) const TICK: Duration = Duration::from_millis(20);
/// A peer that sends no heartbeat for this long is lost.
const SILENCE: Duration = Duration::from_secs(8);
/// Every run ends with this wait for the others, so it is shorter than a tick.
const FINISH_POLL: Duration = Duration::from_millis(1);

/// One JSON line.
#[derive(Serialize, Deserialize)]
enum Signal {
    Beat {
        facts: i64,
        stopped: Option<StopReason>,
    },
    Failed(Error),
    /// The sender's workers are done, and need nothing more.
    Done {
        bytes_sent: u64,
    },
}

#[derive(Default)]
struct Peer {
    name: String,
    socket: Mutex<Option<(TcpStream, SealedWriter)>>,
    /// As of its last heartbeat.
    facts: AtomicI64,
    done: AtomicBool,
}

impl Peer {
    fn socket(&self) -> MutexGuard<'_, Option<(TcpStream, SealedWriter)>> {
        self.socket.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// This process's end of the control connections. It beats from [`Control::start`] until
/// [`Control::finish`], and listens to each peer from when that is added.
pub(super) struct Control {
    me: usize,
    /// By process. This one's own entry stays without a socket.
    peers: Vec<Peer>,
    governor: Arc<Governor>,
    failure: Arc<OnceLock<Error>>,
    /// On the data connections.
    bytes_sent: AtomicU64,
    over: AtomicBool,
}

impl Control {
    pub fn start(
        cluster: &Cluster,
        governor: &Arc<Governor>,
        failure: &Arc<OnceLock<Error>>,
    ) -> Arc<Control> {
        let peer = |process| Peer {
            name: cluster.name(process),
            ..Peer::default()
        };
        let control = Arc::new(Control {
            me: cluster.process(),
            peers: (0..cluster.size()).map(peer).collect(),
            governor: governor.clone(),
            failure: failure.clone(),
            bytes_sent: AtomicU64::new(0),
            over: AtomicBool::new(false),
        });
        let heart = control.clone();
        std::thread::spawn(move || heart.beat());
        control
    }

    pub fn is_over(&self) -> bool {
        self.over.load(SeqCst)
    }

    pub fn failure(&self) -> Option<&Error> {
        self.failure.get()
    }

    pub fn count_sent(&self, bytes: usize) {
        self.bytes_sent.fetch_add(bytes as u64, Relaxed);
    }

    pub fn has(&self, peer: usize) -> bool {
        self.peers[peer].socket().is_some()
    }

    /// Drops the connection if it cannot be used, or if the peer has one already.
    pub fn add(self: &Arc<Self>, peer: usize, connection: Sealed) {
        let Sealed {
            reader,
            writer,
            socket,
        } = connection;
        if !self.has(peer) && set_timeouts(&socket).is_ok() {
            *self.peers[peer].socket() = Some((socket, writer));
            let control = self.clone();
            std::thread::spawn(move || control.listen(peer, reader));
        }
    }

    fn beat(&self) {
        while !self.is_over() {
            self.broadcast(&Signal::Beat {
                facts: self.governor.facts.load(SeqCst),
                stopped: self.governor.poll(),
            });
            std::thread::sleep(TICK);
        }
    }

    /// A write that fails is left to the reading side to notice.
    fn broadcast(&self, signal: &Signal) {
        let line = serde_json::to_string(signal).unwrap_or_default() + "\n";
        for peer in &self.peers {
            if let Some((_, writer)) = &mut *peer.socket() {
                let _ = writer.write_all(line.as_bytes());
            }
        }
    }

    fn listen(&self, peer: usize, reader: SealedReader) {
        for line in reader.lines() {
            match line.map(|line| serde_json::from_str(&line)) {
                Ok(Ok(signal)) => self.hear(&self.peers[peer], signal),
                Err(error) if is_timeout(&error) => {
                    let how = format!("it has been silent for {} s", SILENCE.as_secs());
                    return self.lose(peer, &how);
                }
                Err(error) if is_forged(&error) => return self.distrust(peer),
                Ok(Err(_)) | Err(_) => break,
            }
        }
        self.lose(peer, "its connection closed");
    }

    fn hear(&self, peer: &Peer, signal: Signal) {
        match signal {
            Signal::Beat { facts, stopped } => {
                let growth = facts - peer.facts.swap(facts, SeqCst);
                self.governor.remote_facts.fetch_add(growth, SeqCst);
                if let Some(reason) = stopped {
                    self.governor.stop(reason);
                }
            }
            Signal::Failed(Error::Failed(message)) => {
                self.fail(Error::Failed(format!(
                    "{message}, as {} reports",
                    peer.name
                )));
            }
            Signal::Failed(error) => self.fail(error),
            Signal::Done { bytes_sent } => {
                self.governor.bytes_exchanged.fetch_add(bytes_sent, SeqCst);
                peer.done.store(true, SeqCst);
            }
        }
    }

    fn fail(&self, error: Error) {
        self.failure.get_or_init(|| error);
    }

    /// Fails the run, unless the peer was free to go.
    pub fn lose(&self, peer: usize, how: &str) {
        let peer = &self.peers[peer];
        if !self.is_over() && !peer.done.load(SeqCst) {
            self.fail(Error::Failed(format!("lost {}: {how}", peer.name)));
        }
    }

    /// Fails the run, as what came from the peer is not what it sent.
    pub fn distrust(&self, peer: usize) {
        self.fail(Error::Failed(format!("{} {FORGED}", self.peers[peer].name)));
    }

    /// Says that this process is done, and waits for the others to say so. Or tells of a failure.
    pub fn finish(&self) {
        if self.failure().is_none() {
            let bytes_sent = self.bytes_sent.load(SeqCst);
            self.governor.bytes_exchanged.fetch_add(bytes_sent, SeqCst);
            self.broadcast(&Signal::Done { bytes_sent });
        }
        while self.failure().is_none() && !self.others_are_done() {
            std::thread::sleep(FINISH_POLL);
        }
        if let Some(failure) = self.failure() {
            // Passed on even if a peer told of it, or the closing of this connection could be blamed.
            self.broadcast(&Signal::Failed(failure.clone()));
        }
        self.over.store(true, SeqCst);
        for peer in &self.peers {
            if let Some((socket, _)) = &*peer.socket() {
                let _ = socket.shutdown(Shutdown::Write);
            }
        }
    }

    fn others_are_done(&self) -> bool {
        let mut peers = self.peers.iter().enumerate();
        peers.all(|(process, peer)| process == self.me || peer.done.load(SeqCst))
    }
}

fn set_timeouts(socket: &TcpStream) -> io::Result<()> {
    socket.set_read_timeout(Some(SILENCE))?;
    socket.set_write_timeout(Some(TICK))
}

fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut)
}
