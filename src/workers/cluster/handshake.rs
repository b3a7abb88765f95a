//! Two processes prove to each other that they hold the secret, and compare their runs.
//!
//! The caller sends a greeting with a nonce, and the listener a nonce. Each then sends an
//! HMAC-SHA-256 of its role and both messages, the caller first, so that a stranger who connects
//! gets nothing to guess the secret from.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use crate::workers::crew::Fingerprint;

const MAGIC: &[u8; 8] = b"kbound\0\x01";
/// The magic, the caller, the listener, the channel and a nonce.
const GREETING: usize = 8 + 2 + 2 + 1 + 32;
const PATIENCE: Duration = Duration::from_secs(5);
const ACCEPTED: u8 = b'Y';
const REJECTED: u8 = b'N';

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Channel {
    Control,
    Data,
}

pub(super) struct Met {
    pub peer: usize,
    pub channel: Channel,
    pub socket: TcpStream,
}

pub(super) enum Refusal {
    /// No kbound process, or one that broke off.
    Stray,
    Secret(usize),
    Mismatch(usize, String),
}

impl From<io::Error> for Refusal {
    fn from(_: io::Error) -> Refusal {
        Refusal::Stray
    }
}

pub(super) struct Identity {
    pub process: usize,
    pub token: Vec<u8>,
    pub fingerprint: Fingerprint,
}

/// A socket with one deadline for the whole handshake.
struct Timed(TcpStream, Instant);

impl Timed {
    fn new(socket: TcpStream) -> io::Result<Timed> {
        socket.set_nonblocking(false)?;
        socket.set_nodelay(true)?;
        Ok(Timed(socket, Instant::now() + PATIENCE))
    }

    fn receive<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read_exact(&mut bytes).map(|()| bytes)
    }
}

impl Read for Timed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A timeout of zero is an error, which is what is wanted once the deadline has passed.
        self.0
            .set_read_timeout(Some(self.1.saturating_duration_since(Instant::now())))?;
        self.0.read(buffer)
    }
}

fn nonce() -> io::Result<[u8; 32]> {
    let mut nonce = [0; 32];
    getrandom::fill(&mut nonce).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(nonce)
}

impl Identity {
    fn proof(&self, role: u8, greeting: &[u8], nonce: &[u8]) -> Result<Hmac<Sha256>, Refusal> {
        let mac = Hmac::<Sha256>::new_from_slice(&self.token).map_err(|_| Refusal::Stray)?;
        Ok(mac
            .chain_update([role])
            .chain_update(greeting)
            .chain_update(nonce))
    }

    pub fn call(&self, socket: TcpStream, peer: usize, channel: Channel) -> Result<Met, Refusal> {
        let mut socket = Timed::new(socket)?;
        let numbers = [self.process, peer].map(|number| (number as u16).to_be_bytes());
        let greeting = [
            &MAGIC[..],
            numbers.as_flattened(),
            &[channel as u8],
            &nonce()?,
        ]
        .concat();
        socket.0.write_all(&greeting)?;
        let challenge: [u8; 32] = socket.receive()?;
        socket.0.write_all(
            &self
                .proof(b'C', &greeting, &challenge)?
                .finalize()
                .into_bytes(),
        )?;
        match socket.receive()? {
            [ACCEPTED]
                if self
                    .proof(b'L', &greeting, &challenge)?
                    .verify_slice(&socket.receive::<32>()?)
                    .is_ok() =>
            {
                self.compare(socket, peer, channel)
            }
            [ACCEPTED | REJECTED] => Err(Refusal::Secret(peer)),
            _ => Err(Refusal::Stray),
        }
    }

    pub fn answer(&self, socket: TcpStream) -> Result<Met, Refusal> {
        let mut socket = Timed::new(socket)?;
        let greeting: [u8; GREETING] = socket.receive()?;
        let number = |at: usize| usize::from(u16::from_be_bytes([greeting[at], greeting[at + 1]]));
        let (peer, channel) = (
            number(8),
            if greeting[12] == Channel::Data as u8 {
                Channel::Data
            } else {
                Channel::Control
            },
        );
        if !greeting.starts_with(MAGIC) || number(10) != self.process || peer <= self.process {
            return Err(Refusal::Stray);
        }
        let challenge = nonce()?;
        socket.0.write_all(&challenge)?;
        if self
            .proof(b'C', &greeting, &challenge)?
            .verify_slice(&socket.receive::<32>()?)
            .is_err()
        {
            socket.0.write_all(&[REJECTED])?;
            return Err(Refusal::Secret(peer));
        }
        socket.0.write_all(
            &[
                &[ACCEPTED][..],
                &self
                    .proof(b'L', &greeting, &challenge)?
                    .finalize()
                    .into_bytes(),
            ]
            .concat(),
        )?;
        self.compare(socket, peer, channel)
    }

    fn compare(&self, mut socket: Timed, peer: usize, channel: Channel) -> Result<Met, Refusal> {
        let own = serde_json::to_vec(&self.fingerprint).map_err(io::Error::from)?;
        socket
            .0
            .write_all(&[&(own.len() as u32).to_be_bytes()[..], &own].concat())?;
        let length = u32::from_be_bytes(socket.receive()?).min(1 << 20);
        let theirs: Fingerprint = serde_json::from_reader(Read::take(&mut socket, length.into()))
            .map_err(io::Error::from)?;
        for (name, own) in &self.fingerprint {
            let value = theirs
                .iter()
                .find(|(other, _)| other == name)
                .map_or("none", |(_, value)| value);
            if value != own {
                return Err(Refusal::Mismatch(
                    peer,
                    format!("differs in its {name}: {value} there, {own} here"),
                ));
            }
        }
        socket.0.set_read_timeout(None)?;
        Ok(Met {
            peer,
            channel,
            socket: socket.0,
        })
    }
}
