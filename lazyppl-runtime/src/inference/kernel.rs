//! The trait that every sampler implements.

use super::findings::Findings;
use super::{Chain, RestoreError, Transition};
use crate::model::Stop;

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

/// Ends the chain with an error unless a kernel's setting is valid. Constructors cannot fail, so
/// that `.kernel(Hmc1::new(..))` reads plainly.
#[inline]
pub(super) fn require(is_valid: bool, kernel: &impl Kernel, requirement: &str) {
    if !is_valid {
        Stop::BadSetting(format!("{}: {requirement}", kernel.name())).raise();
    }
}
