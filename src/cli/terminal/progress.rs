//! The line on standard error that says what a long run is doing.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use console::Term;
use kbound::Monitor;

/// A run that is shorter shows no progress.
const QUIET: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);

/// Runs `work`, and shows its status if standard error is a terminal.
pub fn during<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    if is_dumb || !io::stderr().is_terminal() {
        return work();
    }
    std::thread::scope(|scope| {
        // Nothing is sent. The channel closes when the work returns or panics.
        let (_working, work_ended) = mpsc::channel();
        scope.spawn(move || show(monitor, &work_ended));
        work()
    })
}

fn show(monitor: &Monitor, work_ended: &Receiver<()>) {
    let started = Instant::now();
    let outlasts = |time| work_ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
    if !outlasts(QUIET) {
        return;
    }
    let terminal = Term::buffered_stderr();
    while outlasts(REFRESH) {
        let seconds = started.elapsed().as_secs_f64();
        let _ = draw(&terminal, &format!("{seconds:.1} s  {}", monitor.status()));
    }
    let _ = draw(&terminal, "");
}

/// The line leaves room for the echo of a key. One that wrapped could not be cleared, and so
/// indicatif, which pads its lines to the full width, will not do.
fn draw(terminal: &Term, line: &str) -> io::Result<()> {
    let (_, columns) = terminal.size();
    let room = usize::from(columns).saturating_sub("^C ".len());
    terminal.clear_line()?;
    terminal.write_str(&line.chars().take(room).collect::<String>())?;
    terminal.flush()
}
