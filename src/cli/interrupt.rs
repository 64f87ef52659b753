//! Ctrl-C, and a scheduler's request to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

const POLL: Duration = Duration::from_millis(20);
/// Launchers often pass one signal on twice. Only a later one means "stop at once".
const ECHO: Duration = Duration::from_secs(1);

/// Notes the first signal. A second ends the process, which is as safe as any other crash.
pub(super) struct Interrupt {
    first: Arc<AtomicUsize>,
    /// Dropped when the run is over.
    _alive: mpsc::Sender<()>,
}

impl Interrupt {
    pub(super) fn listen() -> Self {
        let (first, latest) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
        let (alive, dropped) = mpsc::channel::<()>();
        let (noted, received) = (first.clone(), latest.clone());
        let listener = thread::Builder::new().spawn(move || {
            // The handlers stay for good, so once the run is over this thread stands in for the default.
            loop {
                let is_over = dropped.recv_timeout(POLL) == Err(RecvTimeoutError::Disconnected);
                match received.load(Relaxed) {
                    0 if is_over => thread::sleep(POLL),
                    0 => {}
                    signal if is_over || noted.swap(signal, Relaxed) != 0 => {
                        std::process::exit(exit_code(signal).into())
                    }
                    _ => {
                        thread::sleep(ECHO);
                        received.store(0, Relaxed);
                    }
                }
            }
        });
        // Without a handler a signal ends the process, and the last checkpoint stands.
        if listener.is_ok() {
            for signal in [SIGINT, SIGTERM] {
                let _ = signal_hook::flag::register_usize(signal, latest.clone(), signal as usize);
            }
        }
        // Passing the limit on a file's size is then an error, like a full disk, and not sudden death.
        #[cfg(unix)]
        let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
        Self {
            first,
            _alive: alive,
        }
    }

    /// The exit code for the signal that came, if one has.
    pub(super) fn exit_code(&self) -> Option<u8> {
        Some(self.first.load(Relaxed))
            .filter(|&signal| signal != 0)
            .map(exit_code)
    }
}

fn exit_code(signal: usize) -> u8 {
    128 + signal as u8
}
