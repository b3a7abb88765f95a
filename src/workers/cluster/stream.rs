//! The socket as timely sees it: it never fails.
//!
//! Timely panics on a broken connection. Here a break is reported to [`Control`], writes are
//! swallowed, and reads end with the message by which a peer says goodbye. Timely is given whole
//! messages only, so that the goodbye never lands inside one.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use timely::communication::allocator::zero_copy::stream::Stream;

use super::control::{Control, TICK};
use super::sealed::{Sealed, SealedReader, SealedWriter, is_forged};

/// Timely's header is six big-endian words. The fifth is the length of what follows.
const HEADER: usize = 48;
const LENGTH_WORD: usize = 4;
/// A header with nothing after it.
const GOODBYE: [u8; HEADER] = [0; HEADER];
/// How long a broken connection waits for the news of its cause.
const BENEFIT_OF_DOUBT: Duration = Duration::from_secs(1);

/// The data connection to one peer. Timely reads from one clone and writes to another. Each ends
/// at a goodbye or a break, and is silent from then on.
#[derive(Clone)]
pub(super) struct DataStream {
    socket: Arc<TcpStream>,
    reader: Arc<Mutex<SealedReader>>,
    writer: Arc<Mutex<SealedWriter>>,
    peer: usize,
    control: Arc<Control>,
    /// The one that timely is reading.
    message: io::Cursor<Vec<u8>>,
    ended: bool,
}

impl DataStream {
    pub fn new(connection: Sealed, peer: usize, control: Arc<Control>) -> DataStream {
        DataStream {
            socket: Arc::new(connection.socket),
            reader: Arc::new(Mutex::new(connection.reader)),
            writer: Arc::new(Mutex::new(connection.writer)),
            peer,
            control,
            message: Default::default(),
            ended: false,
        }
    }

    /// A peer that hangs up because a third has died says so on the other connection. That
    /// gets a moment to arrive, so that the right one is named.
    fn break_off(&mut self) {
        let until = Instant::now() + BENEFIT_OF_DOUBT;
        while Instant::now() < until && self.control.failure().is_none() && !self.control.is_over()
        {
            std::thread::sleep(TICK / 4);
        }
        self.control.lose(self.peer, "its connection broke");
        self.ended = true;
    }

    fn receive(&mut self, message: &mut Vec<u8>) -> io::Result<()> {
        message.resize(HEADER, 0);
        let reader = &mut *lock(&self.reader);
        reader.read_exact(message)?;
        let length = u64::from_be_bytes(message.as_chunks::<8>().0[LENGTH_WORD]);
        self.ended = length == 0;
        let read = reader.take(length).read_to_end(message)?;
        if read as u64 == length {
            Ok(())
        } else {
            Err(io::ErrorKind::UnexpectedEof.into())
        }
    }
}

fn lock<T>(half: &Mutex<T>) -> MutexGuard<'_, T> {
    half.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Read for DataStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let is_used_up = self.message.position() == self.message.get_ref().len() as u64;
        if is_used_up && !self.ended {
            let mut message = std::mem::take(&mut self.message).into_inner();
            if let Err(error) = self.receive(&mut message) {
                if is_forged(&error) {
                    self.control.distrust(self.peer);
                }
                self.break_off();
                message = GOODBYE.to_vec();
            }
            self.message = io::Cursor::new(message);
        }
        self.message.read(buffer)
    }
}

impl Write for DataStream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.control.count_sent(bytes.len());
        if !self.ended && lock(&self.writer).write_all(bytes).is_err() {
            self.break_off();
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for DataStream {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.socket.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        let _ = self.socket.shutdown(how);
        Ok(())
    }
}
