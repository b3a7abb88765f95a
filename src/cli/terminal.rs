//! Standard output and standard error: colour, progress, and pipes that close.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use kbound::{Error, Monitor};
use serde::Serialize;

/// A run that is shorter shows no progress.
const QUIET: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
pub enum Tone {
    Good,
    Bad,
    Unsure,
}

fn paint(text: &str, tone: Tone, stream: &impl IsTerminal) -> String {
    let set = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty());
    if !stream.is_terminal()
        || set("NO_COLOR").is_some()
        || set("TERM").is_some_and(|term| term == "dumb")
    {
        return text.to_owned();
    }
    let colour = match tone {
        Tone::Bad => 31,
        Tone::Good => 32,
        Tone::Unsure => 33,
    };
    format!("\x1b[1;{colour}m{text}\x1b[0m")
}

/// Names from the input must not steer the terminal.
fn harmless(text: &str) -> std::borrow::Cow<'_, str> {
    let steers = |c: char| c.is_control() && c != '\n' && c != '\t';
    if text.contains(steers) {
        text.replace(steers, "\u{fffd}").into()
    } else {
        text.into()
    }
}

/// Returns false if the reader has gone, which is no failure.
pub fn print(text: &str) -> Result<bool, Error> {
    print_with(|out| out.write_all(text.as_bytes()))
}

/// Prints one line of JSON as it is made, since answers may fill most of the memory already.
pub fn print_json(value: &impl Serialize) -> Result<bool, Error> {
    print_with(|out| {
        serde_json::to_writer(&mut *out, value)?;
        out.write_all(b"\n")
    })
}

fn print_with(
    write: impl FnOnce(&mut BufWriter<StdoutLock>) -> io::Result<()>,
) -> Result<bool, Error> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(Error::Failed(format!(
            "cannot write to standard output: {error}"
        ))),
    }
}

/// Prints a text whose first line is the answer.
pub fn answer(text: &str, tone: Tone) -> Result<bool, Error> {
    let text = harmless(text);
    let (first, rest) = text.split_once('\n').unwrap_or((&text, ""));
    print(&format!("{}\n{rest}", paint(first, tone, &io::stdout())))
}

pub fn complain(label: &str, tone: Tone, message: &dyn Display) {
    let _ = writeln!(
        io::stderr(),
        "{} {}",
        paint(label, tone, &io::stderr()),
        harmless(&message.to_string())
    );
}

pub fn warn(message: &dyn Display) {
    complain("warning:", Tone::Unsure, message);
}

/// Runs `work`, and shows its status on standard error if that is a terminal.
pub fn with_progress<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    let (finished, ticks) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let (started, mut width) = (Instant::now(), 0);
            while ticks.recv_timeout(REFRESH) == Err(mpsc::RecvTimeoutError::Timeout) {
                if started.elapsed() > QUIET {
                    let line: String = format!(
                        "{:.1} s  {}",
                        started.elapsed().as_secs_f64(),
                        monitor.status()
                    )
                    .chars()
                    .take(79)
                    .collect();
                    width = line.len().max(width);
                    let _ = write!(io::stderr(), "\r{line:width$}");
                }
            }
            if width > 0 {
                let _ = write!(io::stderr(), "\r{:width$}\r", "");
            }
        });
        let _finished = finished;
        work()
    })
}
