//! The quick answers, as methods of a sampler.

use lazyppl_runtime::__private::engine::{Findings, QuickMethod};
use lazyppl_runtime::inference::{Approximation, Kernel};

use super::Sampler;
use crate::posterior::Run;
use crate::{Meas, Posterior, Result};

impl Sampler {
    /// The posterior mode of a smooth model, as a run of one draw.
    ///
    /// That is where the joint density of the model's draws and the data is greatest, with no
    /// Jacobian: under flat priors, the maximum likelihood estimate. The summary warns if there is
    /// no top, if there are so many that the highest may have been missed, or if [Pareto k](Posterior::pareto_k) says that the posterior is far from normal.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// let model = lazyppl::model! {
    ///     let p = sample!(beta(2, 2));
    ///     observe!(binomial(10, p), 8);
    ///     record!(p);
    /// };
    /// assert!((Sampler::new().mode(&model)?.column("p")?[0] - 0.75).abs() < 1e-6);
    ///
    /// let approximate = Sampler::new().seed(1).laplace(&model)?;
    /// assert!(approximate.pareto_k().unwrap() < 0.7);
    /// # Ok::<(), lazyppl::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`run`](Self::run), and if the model is not smooth and of fixed size.
    pub fn mode<M: Meas + Sync + ?Sized>(&self, model: &M) -> Result<Posterior> {
        self.clone().kernel(Approximation::mode()).run(model)
    }

    /// Draws by a Laplace approximation at each mode of a smooth model, with no warm-up. See
    /// [`Approximation`] for when to trust them.
    ///
    /// # Errors
    /// As [`mode`](Self::mode), and if the model has more than 1,500 sites.
    pub fn laplace<M: Meas + Sync + ?Sized>(&self, model: &M) -> Result<Posterior> {
        self.clone().kernel(Approximation::laplace()).run(model)
    }

    /// Draws by Pathfinder, with no warm-up. It suits larger models than [`laplace`](Self::laplace),
    /// and needs no mode. See [`Approximation`] for when to trust them.
    ///
    /// # Errors
    /// As [`mode`](Self::mode).
    pub fn pathfinder<M: Meas + Sync + ?Sized>(&self, model: &M) -> Result<Posterior> {
        self.clone().kernel(Approximation::pathfinder()).run(model)
    }

    /// `run`, less what a quick answer has no use for.
    pub(super) fn trimmed(&self, mut run: Run) -> Run {
        let mut findings = Findings::default();
        self.kernel.report(&mut findings);
        if let Some(quick) = findings.quick {
            run.warmup = 0;
            if quick.method == QuickMethod::Mode {
                (run.chains, run.draws, run.target_ess) = (1, 1, None);
            }
        }
        run
    }
}

impl Posterior {
    /// For a quick answer, the Pareto k of the posterior's density over the approximation's. Above
    /// 0.7, do not trust it.
    #[must_use]
    pub fn pareto_k(&self) -> Option<f64> {
        self.findings().find_map(|found| found.quick?.pareto_k)
    }

    pub(crate) fn is_mode(&self) -> bool {
        let mut quick = self.findings().filter_map(|found| found.quick);
        quick.any(|quick| quick.method == QuickMethod::Mode)
    }
}
