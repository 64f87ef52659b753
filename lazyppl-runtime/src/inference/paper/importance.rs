//! Importance sampling from the prior.

use lazyppl_ad::log_add_exp;

use crate::inference::evidence::LogMean;
use crate::inference::findings::Findings;
use crate::inference::kernel::require;
use crate::inference::saved::{decode, encode};
use crate::inference::{Chain, Kernel, Point, RestoreError, Transition};

/// Importance sampling, with the prior as the proposal. It also estimates the evidence.
///
/// Each iteration weighs fresh particles and keeps one in proportion to its weight. The previous
/// draw competes too, which removes the bias of resampling from a finite batch.
///
/// ```
/// # use lazyppl::prelude::*;
/// let model = lazyppl::model! {
///     let p = sample!(uniform(0, 1));
///     observe!(bernoulli(p), true);
///     record!(p);
/// };
/// let posterior = Sampler::new().kernel(Importance::new(20)).warmup(10).seed(1).run(&model)?;
/// assert!((posterior.evidence()?.log_evidence() - 0.5_f64.ln()).abs() < 0.02);
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Importance {
    particles: u32,
    weights: LogMean,
    point: Point,
}

impl Importance {
    /// Weighs this many particles for each draw.
    #[must_use]
    pub fn new(particles: u32) -> Self {
        Self {
            particles,
            weights: LogMean::default(),
            point: Point::default(),
        }
    }
}

impl Kernel for Importance {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        require(
            self.particles > 0,
            self,
            "there must be at least one particle",
        );
        let point = &mut self.point;
        let previous = chain.beta * chain.state.log_weight;
        let mut total = previous;
        for _ in 0..self.particles {
            chain.draw_from_prior(point);
            let log_weight = chain.log_weight(point);
            self.weights.add(point.log_weight);
            total = log_add_exp(total, log_weight).value();
            if chain.uniform() < (log_weight - total).exp() {
                chain.accept_afresh(point);
            }
        }
        Transition::new(1.0 - (previous - total).exp())
    }

    fn name(&self) -> String {
        format!("importance sampling ({} particles a draw)", self.particles)
    }

    fn save(&self) -> Vec<u8> {
        encode(&self.weights)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        self.weights = decode(saved)?;
        Ok(())
    }

    fn report(&self, findings: &mut Findings) {
        findings.evidence = self.weights.evidence();
        if self.weights.effective_count() < 100.0 {
            let warning = "A few particles hold nearly all the importance weight, so neither the \
                           draws nor the evidence can be trusted. Use the default sampler.";
            findings.warnings.push(warning.into());
        }
    }
}
