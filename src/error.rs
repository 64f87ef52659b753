//! The one error type of the crate.

use std::fmt;

/// The result of anything in lazyppl that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, in words that name the cause and the place.
///
/// `Debug` shows the same words, so that `fn main() -> lazyppl::Result<()>` prints them.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The data, a setting or an argument is wrong.
    Input,
    /// The model could not be sampled.
    Sampling,
    /// A saved run could not be written or read.
    Storage,
    /// The run was stopped before it had any draws.
    Stopped,
    /// The run cannot give what was asked of it, such as the evidence.
    Unavailable,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        let message = message.to_string();
        Self { kind, message }
    }

    /// An error of kind [`ErrorKind::Input`], for your own checks of data and settings.
    pub fn input(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn sampling(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Sampling, message)
    }

    #[cfg(feature = "cli")]
    pub(crate) fn storage(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Storage, message)
    }

    pub(crate) fn unavailable(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Unavailable, message)
    }

    /// Says where it happened.
    #[cfg(feature = "cli")]
    pub(crate) fn within(self, place: &str) -> Self {
        Self::new(self.kind, format!("{place}: {self}"))
    }

    /// The broad cause.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

impl From<crate::MatrixError> for Error {
    fn from(error: crate::MatrixError) -> Self {
        Self::input(error)
    }
}

#[cfg(feature = "cli")]
impl From<crate::data::Error> for Error {
    fn from(error: crate::data::Error) -> Self {
        Self::input(error)
    }
}
