//! The trait that every sampler implements.

use std::fmt;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Chain;
use super::engine::Findings;

/// A Markov kernel that leaves the posterior invariant.
///
/// The paper's Framework A is [`Chain::lift`], an involution on the [`Point`](super::Point) with a
/// [`Flow`](super::Flow) for the sites not yet read, and [`Chain::metropolis`] on the change in
/// [`Chain::log_density`]. Framework B draws the involution first, from [`Chain::uniform`].
pub trait Kernel: Clone + Send + Sync + 'static {
    /// Makes one transition.
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition;

    /// The kernel and its settings. A run resumes only under the same name.
    fn name(&self) -> String {
        std::any::type_name::<Self>().to_owned()
    }

    /// Whatever the kernel has learnt, for a checkpoint.
    fn save(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Undoes [`save`](Self::save), on a kernel with the same settings.
    ///
    /// # Errors
    /// If `saved` is not what `save` wrote.
    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        if saved.is_empty() {
            Ok(())
        } else {
            Err(RestoreError::new("this kernel saves nothing"))
        }
    }

    #[doc(hidden)]
    fn report(&self, _findings: &mut Findings) {}
}

/// What one transition did, for the sampler columns of the output.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transition {
    /// The probability of accepting, averaged if there were several proposals.
    pub acceptance: f64,
    /// The step size; NaN without a trajectory.
    pub step_size: f64,
    /// The number of leapfrog steps.
    pub leapfrog_steps: u32,
    /// The number of times that the trajectory doubled.
    pub tree_depth: u32,
    /// Whether the integrator lost the trajectory.
    pub divergent: bool,
    /// The Hamiltonian at the new state; NaN without a trajectory.
    pub energy: f64,
}

impl Transition {
    /// A transition with no trajectory.
    #[must_use]
    pub fn new(acceptance: f64) -> Self {
        let (step_size, energy) = (f64::NAN, f64::NAN);
        Self {
            acceptance,
            step_size,
            leapfrog_steps: 0,
            tree_depth: 0,
            divergent: false,
            energy,
        }
    }

    /// The two in turn, as one: the last trajectory speaks for both, but no divergence is lost.
    pub(crate) fn then(self, next: Self) -> Self {
        let last = if next.leapfrog_steps > 0 || self.leapfrog_steps == 0 {
            next
        } else {
            self
        };
        Self {
            leapfrog_steps: self.leapfrog_steps.saturating_add(next.leapfrog_steps),
            divergent: self.divergent || next.divergent,
            ..last
        }
    }
}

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

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, RestoreError> {
    ciborium::from_reader(bytes).map_err(RestoreError::new)
}

/// Bytes inside a checkpoint, kept as one CBOR byte string.
#[derive(Serialize, serde::Deserialize)]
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

pub(crate) fn save_all(kernels: &[AnyKernel]) -> Vec<u8> {
    encode(
        &kernels
            .iter()
            .map(|kernel| Blob::new(kernel.save()))
            .collect::<Vec<_>>(),
    )
}

pub(crate) fn restore_all(kernels: &mut [AnyKernel], saved: &[u8]) -> Result<(), RestoreError> {
    let blobs: Vec<Blob> = decode(saved)?;
    if blobs.len() != kernels.len() {
        return Err(RestoreError::new("it is for another number of kernels"));
    }
    kernels
        .iter_mut()
        .zip(blobs)
        .try_for_each(|(kernel, blob)| kernel.restore(blob.bytes()?))
}

trait Erased: Send + Sync {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition;
    fn name(&self) -> String;
    fn save(&self) -> Vec<u8>;
    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError>;
    fn report(&self, findings: &mut Findings);
    fn duplicate(&self) -> AnyKernel;
}

struct Boxed<K>(K);

impl<K: Kernel> Erased for Boxed<K> {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        self.0.step(chain)
    }
    fn name(&self) -> String {
        self.0.name()
    }
    fn save(&self) -> Vec<u8> {
        self.0.save()
    }
    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        self.0.restore(saved)
    }
    fn report(&self, findings: &mut Findings) {
        self.0.report(findings);
    }
    fn duplicate(&self) -> AnyKernel {
        AnyKernel::new(self.0.clone())
    }
}

/// Any kernel, for choosing one at run time.
pub struct AnyKernel(Box<dyn Erased>);

impl AnyKernel {
    /// Hides the type of `kernel`.
    pub fn new(kernel: impl Kernel) -> Self {
        Self(Box::new(Boxed(kernel)))
    }
}

impl Kernel for AnyKernel {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        self.0.step(chain)
    }
    fn name(&self) -> String {
        self.0.name()
    }
    fn save(&self) -> Vec<u8> {
        self.0.save()
    }
    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        self.0.restore(saved)
    }
    fn report(&self, findings: &mut Findings) {
        self.0.report(findings);
    }
}

impl Clone for AnyKernel {
    fn clone(&self) -> Self {
        self.0.duplicate()
    }
}

impl fmt::Debug for AnyKernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AnyKernel").field(&self.name()).finish()
    }
}
