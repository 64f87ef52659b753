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

/// The columns that output should keep to: those of `COLUMNS` or the terminal, and any number in a file.
pub(super) fn width() -> usize {
    const NARROWEST: usize = 20;
    let stated = std::env::var("COLUMNS")
        .ok()
        .and_then(|text| text.parse().ok())
        .filter(|&columns| columns > 0);
    // Standard output is diverted while the program prints, so it is asked only once.
    static TERMINAL: std::sync::OnceLock<Option<usize>> = std::sync::OnceLock::new();
    let terminal = TERMINAL.get_or_init(|| {
        terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into())
    });
    stated
        .or(*terminal)
        .map_or(usize::MAX, |width| width.max(NARROWEST))
}

/// As [`print()`], with long lines broken, and with no codes for the terminal from a name in the data.
pub(super) fn print_wrapped(text: impl Display) -> Result<()> {
    print(crate::words::fitted(
        &text
            .to_string()
            .replace(|letter: char| letter.is_control() && letter != '\n', " "),
        width(),
    ))
}

/// Writes a line to standard error.
pub(super) fn tell(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}
