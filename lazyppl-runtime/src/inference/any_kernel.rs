//! Kernels with their types hidden, alone and in lists.

use std::fmt;

use super::findings::Findings;
use super::saved::{Blob, decode, encode};
use super::{Chain, Kernel, RestoreError, Transition};

macro_rules! forward_to_inner {
    () => {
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
    };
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
    forward_to_inner!();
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

/// [`Kernel`] without its `Clone`, which a trait object cannot have.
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
    forward_to_inner!();

    fn duplicate(&self) -> AnyKernel {
        AnyKernel::new(self.0.clone())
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
