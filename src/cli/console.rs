//! Writes to the terminal, or to whatever stands in its place.

use std::fmt::Display;
use std::io::{self, Write};

use crate::{Error, Result};

/// Writes to standard output. A reader that has had enough, such as `head`, is no error.
pub(super) fn print(text: impl Display) -> Result<()> {
    match io::stdout().write_all(text.to_string().as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::storage(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub(super) fn tell(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}
