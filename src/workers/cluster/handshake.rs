//! Two processes prove to each other that they hold the secret, and compare their runs.
//!
//! The caller sends a greeting with a nonce, and the listener a nonce. Each then sends an
//! HMAC-SHA-256 of its side and both messages, the caller first, so that a stranger who connects
//! gets nothing to guess the secret from. Last, each sends its [`Description`].

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use hmac::{Hmac, KeyInit, Mac};
use serde::Deserialize;
use sha2::Sha256;

use crate::workers::description::{Description, Difference};

/// The last byte numbers the protocol.
const MAGIC: &[u8; 8] = b"kbound\0\x07";
const NONCE_BYTES: usize = 32;
const PROOF_BYTES: usize = 32;
/// The magic, the caller, the listener, the channel and a nonce.
const GREETING_BYTES: usize = MAGIC.len() + 2 + 2 + 1 + NONCE_BYTES;
const MAX_DESCRIPTION_BYTES: u32 = 1 << 20;
const PATIENCE: Duration = Duration::from_secs(5);
const ACCEPTED: u8 = b'Y';
const REJECTED: u8 = b'N';

/// Which of a pair's two connections.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Channel {
    Control,
    Data,
}

/// Part of each proof, so that neither side can replay the other's.
#[derive(Clone, Copy)]
#[repr(u8)]
enum HandshakeSide {
    Caller = b'C',
    Listener = b'L',
}

/// A connection to a process that has the secret and the same run.
pub(super) struct Met {
    pub peer: usize,
    pub channel: Channel,
    pub socket: TcpStream,
}

pub(super) enum Refusal {
    /// No kbound process, or one that broke off.
    Stray,
    Secret {
        peer: usize,
    },
    Mismatch {
        peer: usize,
        difference: Difference,
    },
}

impl From<io::Error> for Refusal {
    fn from(_: io::Error) -> Refusal {
        Refusal::Stray
    }
}

impl From<serde_json::Error> for Refusal {
    fn from(_: serde_json::Error) -> Refusal {
        Refusal::Stray
    }
}

/// The first message.
struct Greeting {
    caller: usize,
    listener: usize,
    channel: Channel,
}

impl Greeting {
    /// Ends with a fresh nonce.
    fn encode(&self) -> io::Result<Vec<u8>> {
        let mut bytes = MAGIC.to_vec();
        bytes.extend((self.caller as u16).to_be_bytes());
        bytes.extend((self.listener as u16).to_be_bytes());
        bytes.push(self.channel as u8);
        bytes.extend(nonce()?);
        Ok(bytes)
    }

    fn decode(bytes: &[u8]) -> Option<Greeting> {
        let rest = bytes.strip_prefix(MAGIC)?;
        let (caller, rest) = rest.split_first_chunk()?;
        let (listener, rest) = rest.split_first_chunk()?;
        let channel = if *rest.first()? == Channel::Data as u8 {
            Channel::Data
        } else {
            Channel::Control
        };
        Some(Greeting {
            caller: u16::from_be_bytes(*caller).into(),
            listener: u16::from_be_bytes(*listener).into(),
            channel,
        })
    }
}

fn nonce() -> io::Result<[u8; NONCE_BYTES]> {
    let mut nonce = [0; NONCE_BYTES];
    getrandom::fill(&mut nonce).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(nonce)
}

/// The secret and the first two messages of one handshake: what both proofs are made from.
struct Transcript<'a> {
    token: &'a [u8],
    greeting: &'a [u8],
    challenge: [u8; NONCE_BYTES],
}

impl Transcript<'_> {
    fn mac(&self, side: HandshakeSide) -> Hmac<Sha256> {
        Hmac::<Sha256>::new_from_slice(self.token)
            .expect("an HMAC takes a key of any length")
            .chain_update([side as u8])
            .chain_update(self.greeting)
            .chain_update(self.challenge)
    }

    fn proof(&self, side: HandshakeSide) -> [u8; PROOF_BYTES] {
        self.mac(side).finalize().into_bytes().into()
    }

    /// Compares in constant time.
    fn is_proof(&self, side: HandshakeSide, claim: [u8; PROOF_BYTES]) -> bool {
        self.mac(side).verify_slice(&claim).is_ok()
    }
}

/// What this process brings to each of its handshakes.
pub(super) struct Identity {
    pub process: usize,
    pub token: Vec<u8>,
    pub description: Description,
}

/// The one part of a description that every version can read.
#[derive(Deserialize)]
struct Versioned {
    version: String,
}

impl Identity {
    pub fn call(&self, socket: TcpStream, peer: usize, channel: Channel) -> Result<Met, Refusal> {
        let mut line = TimedSocket::new(socket)?;
        let greeting = Greeting {
            caller: self.process,
            listener: peer,
            channel,
        };
        let greeting = greeting.encode()?;
        line.send(&greeting)?;
        let transcript = Transcript {
            token: &self.token,
            greeting: &greeting,
            challenge: line.receive()?,
        };
        line.send(&transcript.proof(HandshakeSide::Caller))?;
        match line.receive()? {
            [ACCEPTED] => {}
            [REJECTED] => return Err(Refusal::Secret { peer }),
            _ => return Err(Refusal::Stray),
        }
        if !transcript.is_proof(HandshakeSide::Listener, line.receive()?) {
            return Err(Refusal::Secret { peer });
        }
        self.compare_runs(&mut line, peer)?;
        line.into_met(peer, channel)
    }

    pub fn answer(&self, socket: TcpStream) -> Result<Met, Refusal> {
        let mut line = TimedSocket::new(socket)?;
        let bytes: [u8; GREETING_BYTES] = line.receive()?;
        let greeting = Greeting::decode(&bytes).ok_or(Refusal::Stray)?;
        let peer = greeting.caller;
        if greeting.listener != self.process || peer <= self.process {
            return Err(Refusal::Stray);
        }
        let transcript = Transcript {
            token: &self.token,
            greeting: &bytes,
            challenge: nonce()?,
        };
        line.send(&transcript.challenge)?;
        if !transcript.is_proof(HandshakeSide::Caller, line.receive()?) {
            line.send(&[REJECTED])?;
            return Err(Refusal::Secret { peer });
        }
        line.send(&[&[ACCEPTED][..], &transcript.proof(HandshakeSide::Listener)].concat())?;
        self.compare_runs(&mut line, peer)?;
        line.into_met(peer, greeting.channel)
    }

    fn compare_runs(&self, line: &mut TimedSocket, peer: usize) -> Result<(), Refusal> {
        let own = &self.description;
        line.send_framed(&serde_json::to_vec(own)?)?;
        let json = line.receive_framed(MAX_DESCRIPTION_BYTES)?;

        let mismatch = |difference| Refusal::Mismatch { peer, difference };
        // The version goes first, since another may describe its run in other terms.
        let Versioned { version } = serde_json::from_slice(&json)?;
        own.compare_version(&version).map_err(mismatch)?;
        let theirs: Description = serde_json::from_slice(&json)?;
        own.compare(&theirs).map_err(mismatch)
    }
}

/// A socket with one deadline for the whole handshake.
struct TimedSocket {
    socket: TcpStream,
    deadline: Instant,
}

impl TimedSocket {
    fn new(socket: TcpStream) -> io::Result<TimedSocket> {
        socket.set_nonblocking(false)?;
        socket.set_nodelay(true)?;
        let deadline = Instant::now() + PATIENCE;
        Ok(TimedSocket { socket, deadline })
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.socket.write_all(bytes)
    }

    fn receive<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// Sends the length, then the bytes.
    fn send_framed(&mut self, bytes: &[u8]) -> io::Result<()> {
        let length = (bytes.len() as u32).to_be_bytes();
        self.send(&[&length[..], bytes].concat())
    }

    fn receive_framed(&mut self, most: u32) -> io::Result<Vec<u8>> {
        let length = u32::from_be_bytes(self.receive()?).min(most);
        let mut bytes = vec![0; length as usize];
        self.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// Lifts the deadline.
    fn into_met(self, peer: usize, channel: Channel) -> Result<Met, Refusal> {
        self.socket.set_read_timeout(None)?;
        Ok(Met {
            peer,
            channel,
            socket: self.socket,
        })
    }
}

impl Read for TimedSocket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A timeout of zero is an error, which is what is wanted once the deadline has passed.
        let left = self.deadline.saturating_duration_since(Instant::now());
        self.socket.set_read_timeout(Some(left))?;
        self.socket.read(buffer)
    }
}
