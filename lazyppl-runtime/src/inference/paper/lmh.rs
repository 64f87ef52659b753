//! Lazy lightweight Metropolis-Hastings.

use crate::inference::kernel::require;
use crate::inference::{Chain, Kernel, Point, Transition};

/// The paper's lazyLMH: proposes to redraw each site from the prior with a fixed probability.
///
/// ```
/// # use lazyppl::prelude::*;
/// let sampler = Sampler::new().kernel(Lmh::new(0.5).restarts(0.1)).seed(1);
/// let posterior = sampler.run(&lazyppl::model! { record!(n = sample!(poisson(3))) })?;
/// assert_eq!(posterior.column("n")?.len(), 4000);
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lmh {
    redraw: f64,
    restart: f64,
    point: Point,
}

impl Lmh {
    /// Redraws each site with probability `redraw`.
    #[must_use]
    pub fn new(redraw: f64) -> Self {
        Self {
            redraw,
            restart: 0.0,
            point: Point::default(),
        }
    }

    /// With this probability a proposal redraws every site, so that no state is out of reach.
    #[must_use]
    pub fn restarts(self, probability: f64) -> Self {
        Self {
            restart: probability,
            ..self
        }
    }
}

impl Kernel for Lmh {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        let is_valid =
            self.redraw > 0.0 && self.redraw <= 1.0 && (0.0..=1.0).contains(&self.restart);
        require(
            is_valid,
            self,
            "probabilities must be at most 1, and the first above 0",
        );
        let redraw = if chain.uniform() < self.restart {
            1.0
        } else {
            self.redraw
        };
        let point = &mut self.point;
        chain.begin(point);
        let start = chain.log_weight(point);
        for seed in &mut point.seeds {
            if chain.uniform() < redraw {
                *seed = chain.normal();
            }
        }
        chain.weigh(point);
        chain.metropolis(point, chain.log_weight(point) - start)
    }

    fn name(&self) -> String {
        match self.restart {
            0.0 => format!("lazyLMH (redraw {})", self.redraw),
            restart => format!("lazyLMH (redraw {}, restart {restart})", self.redraw),
        }
    }
}
