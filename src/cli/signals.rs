//! Ctrl-C and other signals.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::TERM_SIGNALS;
use signal_hook::flag;

use super::exit::Exit;

/// The first Ctrl-C or termination request sets the flag that is returned, which stops the run in
/// good order. A second ends the process at once.
pub fn catch() -> Arc<AtomicBool> {
    let cancelled = Arc::new(AtomicBool::new(false));
    for &signal in TERM_SIGNALS {
        // Handlers run in this order, so the first signal finds the flag still clear.
        let _ =
            flag::register_conditional_shutdown(signal, Exit::Unknown as i32, cancelled.clone());
        let _ = flag::register(signal, cancelled.clone());
    }
    // A file that passes its size limit should fail to be written, not end the process.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    cancelled
}
