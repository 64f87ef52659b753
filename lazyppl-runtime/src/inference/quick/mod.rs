//! Quick answers for smooth models: the mode, and normal approximations with a check on them.

mod fit;
mod pathfinder;
mod secants;

use std::sync::Arc;

use lazyppl_ad::log_add_exp;
use serde::{Deserialize, Serialize};

use super::evidence::LogMean;
use super::findings::{Findings, Quick, QuickMethod};
use super::saved::{decode, encode};
use super::{Chain, Kernel, Point, RestoreError, Transition};
use fit::{Doubt, Fit};

/// Above this Pareto k, importance weights are too wild to correct an approximation.
const TRUSTED_K: f64 = 0.7;
/// A corrected draw is chosen among the last one and so many new ones.
const CANDIDATES: usize = 4;

/// A quick answer for a smooth model of fixed size, which needs no warm-up.
///
/// `Sampler::mode`, `Sampler::laplace` and `Sampler::pathfinder` run these. Each weighs draws
/// from its normal approximation against the posterior, and gives the Pareto k of those weights. Up
/// to 0.7, the weights correct the draws. Above it the draws are the approximation's own, and the
/// summary warns.
#[derive(Clone, Debug)]
pub struct Approximation {
    method: QuickMethod,
    fit: Option<Arc<Fit>>,
    progress: Progress,
    point: Point,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Progress {
    /// Once there has been a draw: Pareto k, and whether the climb reached a top.
    verdict: Option<(f64, bool)>,
    #[serde(default)]
    doubt: Option<Doubt>,
    weights: LogMean,
}

impl Approximation {
    fn new(method: QuickMethod) -> Self {
        Self {
            method,
            fit: None,
            progress: Progress::default(),
            point: Point::default(),
        }
    }

    /// One draw, at which the joint density of the model's draws and the data is greatest.
    #[must_use]
    pub fn mode() -> Self {
        Self::new(QuickMethod::Mode)
    }

    /// A normal with the curvature at each mode of the seeds' posterior.
    #[must_use]
    pub fn laplace() -> Self {
        Self::new(QuickMethod::Laplace)
    }

    /// The best normals along several quasi-Newton climbs (Zhang, Carpenter, Gelman and Vehtari, 2022).
    #[must_use]
    pub fn pathfinder() -> Self {
        Self::new(QuickMethod::Pathfinder)
    }

    /// Chooses among new draws and the chain's state by their weights, which is exact.
    fn resample(&mut self, chain: &mut Chain<'_>, fit: &Fit, has_drawn: bool) -> Transition {
        let previous = match has_drawn && chain.state.sites == fit.sites {
            true => chain.state.log_weight - fit.log_excess(&chain.state.seeds),
            false => f64::NEG_INFINITY,
        };
        let mut total = previous;
        for _ in 0..CANDIDATES {
            let log_ratio = fit.draw(chain, &mut self.point);
            self.progress.weights.add(log_ratio);
            total = log_add_exp(total, log_ratio).value();
            if chain.uniform() < (log_ratio - total).exp() {
                chain.accept_afresh(&self.point);
            }
        }
        Transition::new(1.0 - (previous - total).exp().min(1.0))
    }
}

impl Kernel for Approximation {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        let method = self.method;
        let fit = Arc::clone(self.fit.get_or_insert_with(|| Fit::shared(chain, method)));
        let verdict = (fit.pareto_k, fit.is_converged);
        let has_drawn = self.progress.verdict.replace(verdict).is_some();
        self.progress.doubt = fit.doubt;
        if method == QuickMethod::Mode || !has_drawn {
            chain.begin_at(&mut self.point, &fit.sites);
            self.point.seeds.clone_from(&fit.top);
            chain.weigh(&mut self.point);
            if self.point.log_weight.is_finite() {
                chain.accept_afresh(&self.point);
            }
        }
        if method == QuickMethod::Mode {
            Transition::new(1.0)
        } else if fit.pareto_k <= TRUSTED_K {
            self.resample(chain, &fit, has_drawn)
        } else if fit.draw(chain, &mut self.point).is_finite() {
            chain.accept_afresh(&self.point);
            Transition::new(1.0)
        } else {
            Transition::new(0.0)
        }
    }

    fn name(&self) -> String {
        match self.method {
            QuickMethod::Mode => "the posterior mode",
            QuickMethod::Laplace => "a Laplace approximation",
            QuickMethod::Pathfinder => "Pathfinder",
        }
        .into()
    }

    fn save(&self) -> Vec<u8> {
        encode(&self.progress)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        self.progress = decode(saved)?;
        Ok(())
    }

    fn report(&self, findings: &mut Findings) {
        let (method, verdict) = (self.method, self.progress.verdict);
        let pareto_k = verdict.map(|verdict| verdict.0);
        findings.quick = Some(Quick { method, pareto_k });
        let Some((k, is_converged)) = verdict else {
            return;
        };
        let is_mode = method == QuickMethod::Mode;
        if is_mode && !is_converged {
            findings.warnings.push(
                "This point is not a mode, or is one far from the posterior's mass. The density may have \
                 none, as a hierarchy's grows without bound when its scale shrinks. Use the default sampler."
                    .into(),
            );
        }
        match self.progress.doubt {
            Some(Doubt::OneClimb) => findings.method += ", from one climb, so a higher one may lie elsewhere",
            Some(Doubt::Rivals) => findings.warnings.push(
                "The density has several tops, as under a prior with a spike. This is the highest that was \
                 found, but a higher one may have been missed, and it may hold little of the posterior's \
                 mass. Use the default sampler."
                    .into(),
            ),
            None => {}
        }
        if k > TRUSTED_K {
            let consequence = match is_mode {
                true => "the mode may be far from the posterior's mass",
                false => {
                    "these draws are the approximation's own, and may be far from the posterior's"
                }
            };
            findings.warnings.push(format!(
                "Pareto k is {k:.2}, above {TRUSTED_K}: the posterior is far from normal, so \
                 {consequence}. Use the default sampler."
            ));
        } else if !is_mode {
            findings.method += ", corrected by importance weights";
            findings.evidence = self.progress.weights.evidence();
        }
    }
}
