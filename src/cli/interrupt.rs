//! Ctrl-C, and a scheduler's request to stop.
//!
//! A handler cannot be removed, so one listener serves every run that the process makes, and
//! between runs it stands in for the default.

use std::ffi::c_int;
use std::io::{self, Write};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock, Mutex, Once, PoisonError, Weak};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

use super::exit::after_signal;

const POLL: Duration = Duration::from_millis(20);
/// Launchers often pass one signal on twice. Only a later one means "stop at once".
const ECHO: Duration = Duration::from_secs(1);

/// Where each run notes its signal.
static RUNS: Mutex<Vec<Weak<AtomicUsize>>> = Mutex::new(Vec::new());

/// The last signal that came, for good.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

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

/// Ends the process by the signal that it caught, if it caught one. A shell takes a plain exit, even
/// with code 130, to mean that Ctrl-C was meant for the program alone, and goes on with its loop.
pub(super) fn raise_again() {
    let signal = CAUGHT.load(Relaxed);
    if signal != 0 {
        let _ = io::stdout().flush();
        end_by(signal);
    }
}

fn end_by(signal: usize) -> ! {
    #[cfg(unix)]
    let _ = signal_hook::low_level::emulate_default_handler(signal as c_int);
    std::process::exit(after_signal(signal).into())
}

/// A shell starts a background job with Ctrl-C ignored, so that it outlives the job in front. Linux tells.
fn is_ignored(signal: c_int) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok())
        .is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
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
                signal => end_by(signal),
            }
        }
    });
    // Without a handler a signal ends the process, and the last checkpoint stands.
    if listener.is_ok() {
        for signal in [SIGINT, SIGTERM]
            .into_iter()
            .filter(|&signal| !is_ignored(signal))
        {
            for note in [&*CAUGHT, &latest] {
                let _ = signal_hook::flag::register_usize(signal, note.clone(), signal as usize);
            }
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
