//! Standard input, read on a thread of its own, so that Ctrl-C is noticed while no line comes.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use kbound::Error;

const MAX_LINE_BYTES: u64 = 16 << 20;
/// The lines of one read are handed over together, as each handover may wake a thread.
const READ_BYTES: usize = 64 << 10;
const READS_AHEAD: usize = 4;
/// How often to look for Ctrl-C or a lost peer while no line comes.
const CANCEL_POLL: Duration = Duration::from_millis(50);

pub struct InputLines {
    reads: mpsc::Receiver<io::Result<Vec<u8>>>,
    /// Whole lines.
    last_read: io::Cursor<Vec<u8>>,
    lines_read: u64,
}

impl InputLines {
    pub fn start() -> InputLines {
        let (sender, reads) = mpsc::sync_channel(READS_AHEAD);
        std::thread::spawn(move || {
            let mut stdin = BufReader::with_capacity(READ_BYTES, io::stdin().lock());
            while let Some(lines) = read_lines(&mut stdin).transpose() {
                if sender.send(lines).is_err() {
                    break;
                }
            }
        });
        InputLines {
            reads,
            last_read: io::Cursor::default(),
            lines_read: 0,
        }
    }

    pub fn lines_read(&self) -> u64 {
        self.lines_read
    }

    /// `check` is called before each line, and while none comes. Its error is passed on.
    pub fn next_line(
        &mut self,
        mut check: impl FnMut() -> Result<(), Error>,
    ) -> Result<Option<Vec<u8>>, Error> {
        let number = self.lines_read + 1;
        let unreadable = |error| Error::Usage(format!("line {number}: {error}"));
        let mut line = Vec::new();
        while self
            .last_read
            .read_until(b'\n', &mut line)
            .map_err(unreadable)?
            == 0
        {
            let received = self.reads.recv_timeout(CANCEL_POLL);
            check()?;
            match received {
                Ok(lines) => self.last_read = io::Cursor::new(lines.map_err(unreadable)?),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        check()?;
        self.lines_read = number;
        Ok(Some(line))
    }
}

/// One line, and the whole ones that have come with it.
fn read_lines(input: &mut BufReader<impl Read>) -> io::Result<Option<Vec<u8>>> {
    let mut lines = Vec::new();
    match input.take(MAX_LINE_BYTES).read_until(b'\n', &mut lines)? as u64 {
        0 => return Ok(None),
        MAX_LINE_BYTES => return Err(io::Error::other("a line may have at most 16 MB")),
        _ => {}
    }
    let whole = memchr::memrchr(b'\n', input.buffer()).map_or(0, |last| last + 1);
    lines.extend_from_slice(&input.buffer()[..whole]);
    input.consume(whole);
    Ok(Some(lines))
}
