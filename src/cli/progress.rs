//! The line on standard error that says what a long run is doing.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use kbound::Monitor;

/// A run that is shorter shows no progress.
const QUIET: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);

/// Runs `work`, and shows its status if standard error is a terminal.
pub fn during<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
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
    let style = ProgressStyle::with_template("{wide_msg}").expect("the template is valid");
    let line = ProgressBar::no_length().with_style(style);
    while outlasts(REFRESH) {
        let seconds = started.elapsed().as_secs_f64();
        line.set_message(format!("{seconds:.1} s  {}", monitor.status()));
    }
    line.finish_and_clear();
}
