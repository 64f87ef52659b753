//! The flags that a program adds to the usual ones.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::str::FromStr;

use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(super) struct Declaration {
    pub(super) name: String,
    pub(super) default: String,
    pub(super) help: String,
}

/// The values of the flags declared with [`Program::option`](super::Program::option).
#[derive(Clone, Debug)]
pub struct Options(pub(super) BTreeMap<String, String>);

impl Options {
    /// The value of `--name`, or its default, as a `T`.
    ///
    /// # Errors
    /// If the value is not a `T`, or no such flag was declared.
    pub fn get<T: FromStr<Err: Display>>(&self, name: &str) -> Result<T> {
        let undeclared = || {
            Error::input(format!(
                "the program reads --{name}, but does not declare it"
            ))
        };
        let text = self.0.get(name).ok_or_else(undeclared)?;
        text.parse()
            .map_err(|error| Error::input(format!("invalid value '{text}' for --{name}: {error}")))
    }
}
