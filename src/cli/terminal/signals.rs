//! Ctrl-C and other signals.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use kbound::Error;
use signal_hook::consts::TERM_SIGNALS;
use signal_hook::flag;

use crate::cli::exit::Exit;

/// The first Ctrl-C or termination request sets the flag that is returned, which stops the run in
/// good order. A second ends the process at once.
pub fn catch() -> Result<Arc<AtomicBool>, Error> {
    let cancelled = Arc::new(AtomicBool::new(false));
    match register(&cancelled) {
        Ok(()) => Ok(cancelled),
        Err(error) => Err(Error::Failed(format!("cannot catch signals: {error}"))),
    }
}

fn register(cancelled: &Arc<AtomicBool>) -> io::Result<()> {
    for &signal in TERM_SIGNALS {
        // Handlers run in this order, so the first signal finds the flag still clear.
        flag::register_conditional_shutdown(signal, Exit::Unknown as i32, cancelled.clone())?;
        flag::register(signal, cancelled.clone())?;
    }
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGXFSZ};
        // A closing terminal may send two, so a second is no call for haste. `nohup` ignores it.
        if !is_ignored(SIGHUP) {
            flag::register(SIGHUP, cancelled.clone())?;
        }
        // A file that passes its size limit should fail to be written, not end the process.
        flag::register(SIGXFSZ, Arc::default())?;
    }
    Ok(())
}

#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeroes are a valid `sigaction`, and without a new action the call only writes to it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}
