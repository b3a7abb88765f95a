//! Two processes prove to each other that they hold the secret, and compare their runs.
//!
//! The caller sends a greeting, which says who calls whom. The two messages of a Noise handshake follow,
//! keyed by the secret and bound to the greeting. The caller's is first, so that a stranger who connects
//! gets nothing to guess the secret from. Last, each sends its [`Description`], which is sealed already.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use serde::Deserialize;
use sha2::{Digest, Sha256};
use snow::{Builder, HandshakeState};

use super::sealed::{FORGED, Sealed, is_forged};
use crate::workers::description::{Description, Difference};

/// The last byte numbers the protocol.
const MAGIC: &[u8; 8] = b"kbound\0\x0b";
/// The magic, the caller, the listener and the channel.
const GREETING_BYTES: usize = MAGIC.len() + 2 + 2 + 1;
/// Both sides make fresh keys, so a secret that leaks later opens no recorded run.
const NOISE: &str = "Noise_NNpsk0_25519_AESGCM_SHA256";
/// Of either message: a public key and a tag.
const NOISE_BYTES: usize = 32 + 16;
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

/// A connection to a process that has the secret and the same run.
pub(super) struct Met {
    pub peer: usize,
    pub channel: Channel,
    pub connection: Sealed,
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

impl From<snow::Error> for Refusal {
    fn from(_: snow::Error) -> Refusal {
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
    fn encode(&self) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        bytes.extend((self.caller as u16).to_be_bytes());
        bytes.extend((self.listener as u16).to_be_bytes());
        bytes.push(self.channel as u8);
        bytes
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
        let greeting = greeting.encode();
        let mut noise = self.noise(&greeting, |builder| builder.build_initiator())?;
        line.send(&[&greeting[..], &next_message(&mut noise)?].concat())?;
        match line.receive()? {
            [ACCEPTED] => {}
            [REJECTED] => return Err(Refusal::Secret { peer }),
            _ => return Err(Refusal::Stray),
        }
        let reply: [u8; NOISE_BYTES] = line.receive()?;
        if noise.read_message(&reply, &mut []).is_err() {
            return Err(Refusal::Secret { peer });
        }
        let mut connection = line.seal(noise)?;
        let theirs = match self.swap_descriptions(&mut connection) {
            Err(error) if is_forged(&error) => {
                let difference = Difference(FORGED.to_owned());
                return Err(Refusal::Mismatch { peer, difference });
            }
            other => other?,
        };
        self.compare_runs(&theirs, peer)?;
        Ok(Met {
            peer,
            channel,
            connection,
        })
    }

    pub fn answer(&self, socket: TcpStream) -> Result<Met, Refusal> {
        let mut line = TimedSocket::new(socket)?;
        let bytes: [u8; GREETING_BYTES] = line.receive()?;
        let greeting = Greeting::decode(&bytes).ok_or(Refusal::Stray)?;
        let peer = greeting.caller;
        if greeting.listener != self.process || peer <= self.process {
            return Err(Refusal::Stray);
        }
        let mut noise = self.noise(&bytes, |builder| builder.build_responder())?;
        let first: [u8; NOISE_BYTES] = line.receive()?;
        if noise.read_message(&first, &mut []).is_err() {
            line.send(&[REJECTED])?;
            return Err(Refusal::Secret { peer });
        }
        line.send(&[&[ACCEPTED][..], &next_message(&mut noise)?].concat())?;
        // So far the caller may be a stranger who repeats a recorded message. It cannot seal a description.
        let mut connection = line.seal(noise)?;
        self.compare_runs(&self.swap_descriptions(&mut connection)?, peer)?;
        Ok(Met {
            peer,
            channel: greeting.channel,
            connection,
        })
    }

    fn noise(
        &self,
        greeting: &[u8],
        build: fn(Builder) -> Result<HandshakeState, snow::Error>,
    ) -> Result<HandshakeState, snow::Error> {
        let key = Sha256::digest(&self.token).into();
        build(
            Builder::new(NOISE.parse()?)
                .prologue(greeting)?
                .psk(0, &key)?,
        )
    }

    /// Each is its length, and then its JSON. It lifts the timeout of the handshake.
    fn swap_descriptions(&self, connection: &mut Sealed) -> io::Result<Vec<u8>> {
        let own = serde_json::to_vec(&self.description)?;
        let length = (own.len() as u32).to_be_bytes();
        connection.writer.write_all(&[&length[..], &own].concat())?;
        let mut length = [0; size_of::<u32>()];
        connection.reader.read_exact(&mut length)?;
        let mut theirs = vec![0; u32::from_be_bytes(length).min(MAX_DESCRIPTION_BYTES) as usize];
        connection.reader.read_exact(&mut theirs)?;
        connection.socket.set_read_timeout(None)?;
        Ok(theirs)
    }

    fn compare_runs(&self, json: &[u8], peer: usize) -> Result<(), Refusal> {
        let own = &self.description;
        let mismatch = |difference| Refusal::Mismatch { peer, difference };
        // The version goes first, since another may describe its run in other terms.
        let Versioned { version } = serde_json::from_slice(json)?;
        own.compare_version(&version).map_err(mismatch)?;
        let theirs: Description = serde_json::from_slice(json)?;
        own.compare(&theirs).map_err(mismatch)
    }
}

fn next_message(noise: &mut HandshakeState) -> Result<[u8; NOISE_BYTES], snow::Error> {
    let mut message = [0; NOISE_BYTES];
    noise.write_message(&[], &mut message)?;
    Ok(message)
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

    /// Reading keeps the timeout that it had last.
    fn seal(self, noise: HandshakeState) -> Result<Sealed, Refusal> {
        Ok(Sealed::new(
            self.socket,
            noise.into_stateless_transport_mode()?,
        )?)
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
