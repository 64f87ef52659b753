//! A model's weight and gradient by themselves, for benchmarks and tests.

use super::{DEFAULT_SITE_LIMIT, Equations, FailureKind, Target, catching};
use crate::Site;
use crate::inference::chain::find_start;
use crate::inference::{Chain, Flow, Point};

/// Evaluates a model again and again at one point, exactly as a kernel would.
#[derive(Debug)]
pub struct Gradient<'model> {
    chain: Chain<'model>,
    point: Point,
    equations: Equations,
}

impl<'model> Gradient<'model> {
    /// Starts at a draw from the prior with positive weight.
    ///
    /// # Errors
    /// If there is none, or the model fails.
    pub fn new(model: Target<'model>, seed: u64) -> Result<Self, FailureKind> {
        let mut chain = Chain::new(model, DEFAULT_SITE_LIMIT, seed, 1);
        catching(|| Ok(find_start(&mut chain)?))?;
        let mut point = Point::default();
        chain.begin(&mut point);
        Ok(Self {
            chain,
            point,
            equations: Equations::default(),
        })
    }

    /// Starts at these sites and seeds.
    #[must_use]
    pub fn at(model: Target<'model>, sites: &[Site], seeds: &[f64]) -> Self {
        let mut chain = Chain::new(model, DEFAULT_SITE_LIMIT, 0, 1);
        let mut point = Point::default();
        chain.begin_at(&mut point, sites);
        point.seeds.extend_from_slice(seeds);
        Self {
            chain,
            point,
            equations: Equations::default(),
        }
    }

    /// The seeds, in the order in which the model first read them.
    pub fn seeds_mut(&mut self) -> &mut [f64] {
        &mut self.point.seeds
    }

    /// The log weight.
    pub fn weigh(&mut self) -> f64 {
        self.equations.serve(|| self.chain.weigh(&mut self.point));
        self.point.log_weight
    }

    /// The log weight and its gradient in the seeds.
    pub fn differentiate(&mut self) -> (f64, &[f64]) {
        self.equations
            .serve(|| self.chain.differentiate(&mut self.point, Flow::still()));
        (self.point.log_weight, &self.point.gradient)
    }
}
