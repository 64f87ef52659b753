//! Ctrl-C, and a scheduler's request to stop.
//!
//! A handler cannot be removed, so one listener serves every run that the process makes, and
//! between runs it stands in for the default.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, Once, PoisonError, Weak};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

use super::exit::after_signal;

const POLL: Duration = Duration::from_millis(20);
/// Launchers often pass one signal on twice. Only a later one means "stop at once".
const ECHO: Duration = Duration::from_secs(1);

/// Where each run notes its signal.
static RUNS: Mutex<Vec<Weak<AtomicUsize>>> = Mutex::new(Vec::new());

/// Notes the first signal of a run. A second ends the process, which is as safe as any other crash.
pub(super) struct Interrupt(Arc<AtomicUsize>);

impl Interrupt {
    pub(super) fn listen() -> Self {
        static LISTENER: Once = Once::new();
        let first = Arc::default();
        let mut runs = RUNS.lock().unwrap_or_else(PoisonError::into_inner);
        runs.retain(|run| run.strong_count() > 0);
        runs.push(Arc::downgrade(&first));
        LISTENER.call_once(start_listener);
        Self(first)
    }

    /// The exit code for the signal that came, if one has.
    pub(super) fn exit_code(&self) -> Option<u8> {
        let signal = self.0.load(Relaxed);
        (signal != 0).then(|| after_signal(signal))
    }
}

fn start_listener() {
    let latest = Arc::new(AtomicUsize::new(0));
    let received = latest.clone();
    let listener = thread::Builder::new().spawn(move || {
        loop {
            match received.load(Relaxed) {
                0 => thread::sleep(POLL),
                signal if pass_on(signal) => {
                    thread::sleep(ECHO);
                    received.store(0, Relaxed);
                }
                signal => std::process::exit(after_signal(signal).into()),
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
}

/// Tells each run under way, and says whether any of them had not yet been told.
fn pass_on(signal: usize) -> bool {
    let runs = RUNS.lock().unwrap_or_else(PoisonError::into_inner);
    let under_way = runs.iter().filter_map(Weak::upgrade);
    under_way
        .filter(|run| run.swap(signal, Relaxed) == 0)
        .count()
        > 0
}
