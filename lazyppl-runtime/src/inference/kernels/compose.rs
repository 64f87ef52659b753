//! Kernels made of other kernels.

use crate::inference::any_kernel::{restore_all, save_all};
use crate::inference::findings::Findings;
use crate::inference::kernel::require;
use crate::inference::{AnyKernel, Chain, Kernel, RestoreError, Transition};

/// Applies several kernels in turn.
///
/// ```
/// # use lazyppl::prelude::*;
/// use lazyppl::kernels::{Cycle, Local};
///
/// let kernel = Cycle::new().then(Hmc1::new(0.1, 10)).then(Local::new());
/// let model = lazyppl::model! { record!(n = sample!(poisson(3))) };
/// assert_eq!(Sampler::new().kernel(kernel).run(&model)?.column("n")?.len(), 4000);
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cycle {
    kernels: Vec<AnyKernel>,
}

impl Cycle {
    /// A cycle with no kernels yet.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `kernel` at the end.
    #[must_use]
    pub fn then(mut self, kernel: impl Kernel) -> Self {
        self.kernels.push(AnyKernel::new(kernel));
        self
    }
}

impl Kernel for Cycle {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        require(!self.kernels.is_empty(), self, "add a kernel with `then`");
        let transitions = self.kernels.iter_mut().map(|kernel| kernel.step(chain));
        transitions.fold(Transition::new(1.0), Transition::then)
    }

    fn name(&self) -> String {
        let names: Vec<String> = self.kernels.iter().map(Kernel::name).collect();
        format!("cycle [{}]", names.join(", "))
    }

    fn save(&self) -> Vec<u8> {
        save_all(&self.kernels)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        restore_all(&mut self.kernels, saved)
    }

    fn report(&self, findings: &mut Findings) {
        self.kernels
            .iter()
            .for_each(|kernel| kernel.report(findings));
        findings.method = self.name();
    }
}

/// Applies one of several kernels, chosen at random.
///
/// ```
/// # use lazyppl::prelude::*;
/// use lazyppl::kernels::Mixture;
///
/// let kernel = Mixture::new().with(0.9, Nuts::new(0.1, 5)).with(0.1, Lmh::new(1.0));
/// let model = lazyppl::model! { record!(n = sample!(poisson(3))) };
/// assert_eq!(Sampler::new().kernel(kernel).run(&model)?.column("n")?.len(), 4000);
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Mixture {
    kernels: Vec<AnyKernel>,
    weights: Vec<f64>,
}

impl Mixture {
    /// A mixture with no kernels yet.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `kernel`, to be chosen in proportion to `weight`.
    #[must_use]
    pub fn with(mut self, weight: f64, kernel: impl Kernel) -> Self {
        self.kernels.push(AnyKernel::new(kernel));
        self.weights.push(weight);
        self
    }
}

impl Kernel for Mixture {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        let total: f64 = self.weights.iter().sum();
        let is_valid =
            total > 0.0 && total.is_finite() && self.weights.iter().all(|&weight| weight >= 0.0);
        require(
            is_valid,
            self,
            "the weights must be finite, not negative, and not all 0",
        );
        let chosen = chain.choose(total, self.weights.iter().copied());
        self.kernels[chosen.unwrap_or(0)].step(chain)
    }

    fn name(&self) -> String {
        let parts = self.weights.iter().zip(&self.kernels);
        let names: Vec<String> = parts
            .map(|(weight, kernel)| format!("{weight} × {}", kernel.name()))
            .collect();
        format!("mixture [{}]", names.join(", "))
    }

    fn save(&self) -> Vec<u8> {
        save_all(&self.kernels)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        restore_all(&mut self.kernels, saved)
    }

    fn report(&self, findings: &mut Findings) {
        self.kernels
            .iter()
            .for_each(|kernel| kernel.report(findings));
        findings.method = self.name();
    }
}
