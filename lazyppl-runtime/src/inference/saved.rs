//! How kernels write what they have learnt into a checkpoint.

use std::fmt;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// A checkpoint that a kernel cannot read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the sampler's saved state cannot be read: {0}")]
pub struct RestoreError(String);

impl RestoreError {
    /// An error with this reason.
    pub fn new(reason: impl fmt::Display) -> Self {
        Self(reason.to_string())
    }
}

/// CBOR names its fields and keeps every float exactly, so later releases can read it.
pub(crate) fn encode(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).expect("writing to memory cannot fail");
    bytes
}

pub(crate) fn decode<T: DeserializeOwned>(mut bytes: &[u8]) -> Result<T, RestoreError> {
    from_cbor(&mut bytes).map_err(RestoreError)
}

/// Reads the value that `bytes` begin with, and leaves the rest.
pub fn from_cbor<T: DeserializeOwned>(bytes: &mut &[u8]) -> Result<T, String> {
    // By way of a tree, since the reader's code would otherwise be compiled again for every type.
    tree(bytes)?
        .deserialized()
        .map_err(|error| error.to_string())
}

#[inline(never)]
fn tree(bytes: &mut &[u8]) -> Result<ciborium::Value, String> {
    ciborium::from_reader(bytes).map_err(|error| error.to_string())
}

/// Bytes inside a checkpoint, kept as one CBOR byte string.
#[derive(Serialize, Deserialize)]
pub(crate) struct Blob(ciborium::Value);

impl Blob {
    pub(crate) fn new(bytes: Vec<u8>) -> Self {
        Self(ciborium::Value::Bytes(bytes))
    }

    pub(crate) fn bytes(&self) -> Result<&[u8], RestoreError> {
        self.0
            .as_bytes()
            .map(Vec::as_slice)
            .ok_or_else(|| RestoreError::new("expected bytes"))
    }
}
