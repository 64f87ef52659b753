//! Listens to what a program prints, so that its report can repeat it.

/// Runs `work`, and gives what it wrote to standard output, which gets it too.
#[cfg(unix)]
pub(super) fn printed_by<T>(work: impl FnOnce() -> T) -> (T, String) {
    use std::io::{self, Read, Write};
    use std::os::fd::{AsFd, OwnedFd};
    use std::sync::{Mutex, PoisonError, mpsc};
    use std::time::Duration;

    const MOST_BYTES: u64 = 1 << 16;
    /// A child process that outlives `work` keeps the pipe open.
    const PATIENCE: Duration = Duration::from_secs(2);
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

    /// Puts the true output back, after a panic too.
    struct Diversion(OwnedFd, mpsc::Receiver<Vec<u8>>);

    impl Diversion {
        fn start() -> io::Result<Self> {
            io::stdout().flush()?;
            let original = io::stdout().as_fd().try_clone_to_owned()?;
            let mut onward = std::fs::File::from(original.try_clone()?);
            let ((mut reader, writer), (send, heard)) = (io::pipe()?, mpsc::channel());
            std::thread::Builder::new().spawn(move || {
                let (mut kept, mut buffer) = (Vec::new(), [0; 4096]);
                while let Ok(count @ 1..) = reader.read(&mut buffer) {
                    let _ = onward.write_all(&buffer[..count]);
                    if (kept.len() as u64) < MOST_BYTES {
                        kept.extend(&buffer[..count]);
                    }
                }
                let _ = send.send(kept);
            })?;
            rustix::stdio::dup2_stdout(&writer)?;
            Ok(Self(original, heard))
        }

        fn end(&self) -> Vec<u8> {
            let _ = io::stdout().flush();
            let _ = rustix::stdio::dup2_stdout(&self.0);
            self.1.recv_timeout(PATIENCE).unwrap_or_default()
        }
    }

    impl Drop for Diversion {
        fn drop(&mut self) {
            if std::thread::panicking() {
                self.end();
            }
        }
    }

    let _alone = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let diversion = Diversion::start();
    let value = work();
    let bytes = diversion
        .map(|diversion| diversion.end())
        .unwrap_or_default();
    (value, String::from_utf8_lossy(&bytes).into_owned())
}

/// Elsewhere, nothing is heard.
#[cfg(not(unix))]
pub(super) fn printed_by<T>(work: impl FnOnce() -> T) -> (T, String) {
    (work(), String::new())
}
