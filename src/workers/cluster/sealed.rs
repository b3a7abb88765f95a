//! A connection after its handshake: all that crosses it is encrypted and signed, by Noise.
//!
//! A *frame* is two messages of Noise: the length of some bytes, and then those bytes. A length in the
//! clear could be changed, and the reader would then wait for bytes that never come.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::Arc;

use snow::StatelessTransportState;

/// What Noise adds to each message, and the most that one may have.
const TAG_BYTES: usize = 16;
const MAX_MESSAGE: usize = u16::MAX as usize;
const HEADER_BYTES: usize = size_of::<u16>() + TAG_BYTES;

/// The two directions of a connection. Neither can be cloned, as no nonce may be used twice.
pub(super) struct Sealed {
    pub reader: SealedReader,
    pub writer: SealedWriter,
    /// For its timeouts, and to shut it down.
    pub socket: TcpStream,
}

impl Sealed {
    pub fn new(socket: TcpStream, keys: StatelessTransportState) -> io::Result<Sealed> {
        let keys = Arc::new(keys);
        Ok(Sealed {
            reader: SealedReader {
                socket: BufReader::new(socket.try_clone()?),
                keys: keys.clone(),
                nonce: 0,
                message: Vec::new(),
                plain: Cursor::default(),
            },
            writer: SealedWriter {
                socket: socket.try_clone()?,
                keys,
                nonce: 0,
                frame: Vec::new(),
            },
            socket,
        })
    }
}

/// What messages say of a peer for which [`is_forged`] holds.
pub(super) const FORGED: &str = "sent something that was changed on its way";

/// Whether a [`SealedReader`] has failed because what came is not what the peer sent.
pub(super) fn is_forged(error: &io::Error) -> bool {
    error.kind() == ErrorKind::InvalidData
}

pub(super) struct SealedWriter {
    socket: TcpStream,
    keys: Arc<StatelessTransportState>,
    nonce: u64,
    frame: Vec<u8>,
}

impl Write for SealedWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(MAX_MESSAGE - TAG_BYTES)];
        self.frame.resize(HEADER_BYTES + bytes.len() + TAG_BYTES, 0);
        let (header, body) = self.frame.split_at_mut(HEADER_BYTES);
        let length = (bytes.len() as u16).to_be_bytes();
        for (plain, message) in [(&length[..], header), (bytes, body)] {
            let sealed = self.keys.write_message(self.nonce, plain, message);
            sealed.map_err(|error| io::Error::other(error.to_string()))?;
            self.nonce += 1;
        }
        self.socket.write_all(&self.frame)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct SealedReader {
    socket: BufReader<TcpStream>,
    keys: Arc<StatelessTransportState>,
    nonce: u64,
    message: Vec<u8>,
    /// The bytes of the last frame.
    plain: Cursor<Vec<u8>>,
}

impl SealedReader {
    fn read_message(&mut self, plain: &mut [u8]) -> io::Result<()> {
        self.message.resize(plain.len() + TAG_BYTES, 0);
        self.socket.read_exact(&mut self.message)?;
        let opened = self.keys.read_message(self.nonce, &self.message, plain);
        opened.map_err(|_| ErrorKind::InvalidData)?;
        self.nonce += 1;
        Ok(())
    }
}

/// The end of the connection is an error too: a peer says when it is done.
impl BufRead for SealedReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.plain.fill_buf()?.is_empty() {
            let mut length = [0; size_of::<u16>()];
            self.read_message(&mut length)?;
            let mut plain = std::mem::take(&mut self.plain).into_inner();
            plain.resize(u16::from_be_bytes(length).into(), 0);
            self.read_message(&mut plain)?;
            self.plain = Cursor::new(plain);
        }
        self.plain.fill_buf()
    }

    fn consume(&mut self, bytes: usize) {
        self.plain.consume(bytes);
    }
}

impl Read for SealedReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.plain.read(buffer)
    }
}
