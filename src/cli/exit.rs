//! Exit codes.

use super::console::tell;
use crate::{Error, ErrorKind};

pub(super) const BAD_INPUT: u8 = 2;
pub(super) const INCOMPLETE: u8 = 5;

pub(super) const HELP: &str = "\
Exit codes:
  0    done; the summary may still warn
  1    the run cannot give something that the program asked of it
  2    bad flags or data, or a refusal to overwrite or resume
  3    sampling failed
  4    the output could not be written or read
  5    the run is incomplete
  130  interrupted; the finished draws are kept";

/// Prints the error, and gives its code.
pub(super) fn complain(error: &Error) -> u8 {
    tell(format_args!("error: {error}"));
    match error.kind() {
        ErrorKind::Unavailable => 1,
        ErrorKind::Input => BAD_INPUT,
        ErrorKind::Sampling => 3,
        ErrorKind::Storage => 4,
        ErrorKind::Stopped => INCOMPLETE,
    }
}

/// As a shell reports a process that a signal ended.
pub(super) fn after_signal(signal: usize) -> u8 {
    128 + signal as u8
}
