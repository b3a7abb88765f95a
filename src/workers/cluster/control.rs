//! Heartbeats, and the news of a stop or a failure.

use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Cluster, TICK};
use crate::error::Error;
use crate::limits::{Governor, StopReason};

/// A peer that sends no heartbeat for this long is lost.
const SILENCE: Duration = Duration::from_secs(8);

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
    socket: Mutex<Option<TcpStream>>,
    facts: AtomicI64,
    done: AtomicBool,
}

impl Peer {
    fn socket(&self) -> MutexGuard<'_, Option<TcpStream>> {
        self.socket.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) struct Control {
    me: usize,
    peers: Vec<Peer>,
    governor: Arc<Governor>,
    pub failure: Arc<OnceLock<Error>>,
    pub bytes_sent: AtomicU64,
    over: AtomicBool,
}

impl Control {
    pub fn start(
        cluster: &Cluster,
        governor: &Arc<Governor>,
        failure: &Arc<OnceLock<Error>>,
    ) -> Arc<Control> {
        let control = Arc::new(Control {
            me: cluster.process,
            peers: (0..cluster.size())
                .map(|peer| Peer {
                    name: cluster.name(peer),
                    ..Peer::default()
                })
                .collect(),
            governor: governor.clone(),
            failure: failure.clone(),
            bytes_sent: AtomicU64::new(0),
            over: AtomicBool::new(false),
        });
        let heart = control.clone();
        std::thread::spawn(move || {
            while !heart.is_over() {
                heart.broadcast(&Signal::Beat {
                    facts: heart.governor.facts.load(SeqCst),
                    stopped: heart.governor.poll(),
                });
                std::thread::sleep(TICK);
            }
        });
        control
    }

    pub fn is_over(&self) -> bool {
        self.over.load(SeqCst)
    }

    pub fn has(&self, peer: usize) -> bool {
        self.peers[peer].socket().is_some()
    }

    pub fn add(self: &Arc<Self>, peer: usize, socket: TcpStream) {
        let reading = socket
            .set_read_timeout(Some(SILENCE))
            .and(socket.set_write_timeout(Some(TICK)))
            .and(socket.try_clone());
        if let Some(reading) = reading.ok().filter(|_| !self.has(peer)) {
            *self.peers[peer].socket() = Some(socket);
            let control = self.clone();
            std::thread::spawn(move || control.listen(peer, reading));
        }
    }

    /// A write that fails is left to the reading side to notice.
    fn broadcast(&self, signal: &Signal) {
        let line = serde_json::to_string(signal).unwrap_or_default() + "\n";
        for peer in &self.peers {
            peer.socket()
                .iter_mut()
                .for_each(|socket| drop(socket.write_all(line.as_bytes())));
        }
    }

    fn listen(&self, number: usize, socket: TcpStream) {
        let peer = &self.peers[number];
        for line in BufReader::new(socket).lines() {
            match line.and_then(|line| Ok(serde_json::from_str(&line)?)) {
                Ok(Signal::Beat { facts, stopped }) => {
                    self.governor
                        .remote_facts
                        .fetch_add(facts - peer.facts.swap(facts, SeqCst), SeqCst);
                    stopped
                        .into_iter()
                        .for_each(|reason| self.governor.stop(reason));
                }
                Ok(Signal::Failed(error)) => {
                    self.failure.get_or_init(|| match error {
                        Error::Failed(message) => {
                            Error::Failed(format!("{message}, as {} reports", peer.name))
                        }
                        other => other,
                    });
                }
                Ok(Signal::Done { bytes_sent }) => {
                    self.governor.bytes_exchanged.fetch_add(bytes_sent, SeqCst);
                    peer.done.store(true, SeqCst);
                }
                Err(error)
                    if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) =>
                {
                    return self.lose(
                        number,
                        &format!("it has been silent for {} s", SILENCE.as_secs()),
                    );
                }
                Err(_) => break,
            }
        }
        self.lose(number, "its connection closed");
    }

    pub fn lose(&self, peer: usize, how: &str) {
        if !self.is_over() && !self.peers[peer].done.load(SeqCst) {
            self.failure
                .get_or_init(|| Error::Failed(format!("lost {}: {how}", self.peers[peer].name)));
        }
    }

    /// Says that this process is done, and waits for the others to say so. Or tells of a failure.
    pub fn finish(&self) {
        if self.failure.get().is_none() {
            let bytes_sent = self.bytes_sent.load(SeqCst);
            self.governor.bytes_exchanged.fetch_add(bytes_sent, SeqCst);
            self.broadcast(&Signal::Done { bytes_sent });
        }
        let is_awaited =
            |(number, peer): (usize, &Peer)| number != self.me && !peer.done.load(SeqCst);
        while self.failure.get().is_none() && self.peers.iter().enumerate().any(is_awaited) {
            std::thread::sleep(Duration::from_millis(1));
        }
        if let Some(failure) = self.failure.get() {
            // Passed on even if a peer told of it, or the closing of this connection could be blamed.
            self.broadcast(&Signal::Failed(failure.clone()));
        }
        self.over.store(true, SeqCst);
        for peer in &self.peers {
            peer.socket()
                .iter()
                .for_each(|socket| drop(socket.shutdown(Shutdown::Write)));
        }
    }
}
