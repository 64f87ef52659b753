//! The density of a finite mixture at many points, and each component's share of each point.

use lazyppl_ad::__private::add_to_output;
use lazyppl_ad::__private::simd::{Lanes, Simd, dispatch, starts};
use lazyppl_ad::Real;

use crate::Density;

/// A share below this is lost in rounding.
const NEGLIGIBLE: f64 = 1e-17;

pub(super) struct Shares {
    /// The mixture's log density at each point.
    pub(super) log_densities: Vec<f64>,
    /// Component by component, the probability that each point came from it.
    shares: Vec<f64>,
}

impl Shares {
    /// The weights of `components` are normalised logarithms.
    pub(super) fn new<'a, X: Clone, D: Density<X> + 'a>(
        components: impl ExactSizeIterator<Item = (Real, &'a D)>,
        data: &[X],
    ) -> Self {
        let mut shares = vec![0.0; components.len() * data.len()];
        for ((log_weight, component), row) in components.zip(shares.chunks_mut(data.len().max(1))) {
            component.log_densities(data, row);
            row.iter_mut().for_each(|term| *term += log_weight.value());
        }
        Self::from_terms(shares, data.len())
    }

    fn from_terms(mut shares: Vec<f64>, points: usize) -> Self {
        let mut log_densities = vec![f64::NEG_INFINITY; points];
        for row in shares.chunks_exact(points.max(1)) {
            for (largest, &term) in log_densities.iter_mut().zip(row) {
                *largest = if term > *largest || term.is_nan() {
                    term
                } else {
                    *largest
                };
            }
        }
        // Where the largest term is not finite, it is the answer.
        let extreme: Vec<_> = log_densities
            .iter()
            .copied()
            .enumerate()
            .filter(|(_, x)| !x.is_finite())
            .collect();
        normalise(&mut shares, &mut log_densities);
        for (point, log_density) in extreme {
            log_densities[point] = log_density;
            shares
                .iter_mut()
                .skip(point)
                .step_by(points)
                .for_each(|share| *share = 0.0);
        }
        Self {
            log_densities,
            shares,
        }
    }

    /// Each component's share of a point.
    pub(super) fn of(&self, point: usize) -> impl Iterator<Item = f64> {
        self.shares
            .iter()
            .copied()
            .skip(point)
            .step_by(self.log_densities.len())
    }

    /// Takes a point out of the sum.
    pub(super) fn leave_out(&mut self, point: usize) {
        let points = self.log_densities.len();
        self.log_densities[point] = 0.0;
        self.shares
            .iter_mut()
            .skip(point)
            .step_by(points)
            .for_each(|share| *share = 0.0);
    }

    /// Adds the gradient of the sum of `log_densities` to that of the run's log weight.
    pub(super) fn add_gradient<'a, X: Clone, D: Density<X> + 'a>(
        &self,
        components: impl Iterator<Item = (Real, &'a D)>,
        data: &[X],
    ) {
        let add = |argument: Real, partial: f64| add_to_output(argument.chain(0.0, partial));
        for ((log_weight, component), row) in
            components.zip(self.shares.chunks_exact(data.len().max(1)))
        {
            add(log_weight, row.iter().sum());
            for (x, &share) in data
                .iter()
                .zip(row)
                .filter(|(_, share)| **share > NEGLIGIBLE)
            {
                match component.quick_score(x) {
                    Some(score) => {
                        let [a, b, c] = score.partials;
                        add(a.0, share * a.1);
                        add(b.0, share * b.1);
                        add(c.0, share * c.1);
                    }
                    None => add(component.log_density(x.clone()), share),
                }
            }
        }
    }
}

dispatch!(
    /// Turns log terms into shares, and each point's largest term into its log density.
    fn normalise(terms: &'a mut [f64], largest: &'a mut [f64]) -> () = normalise_lanes
);

#[inline(always)]
fn normalise_lanes<S: Simd>(simd: S, terms: &mut [f64], largest: &mut [f64]) {
    let points = largest.len();
    for at in starts::<S>(points) {
        let (top, mut total) = (Lanes::load(simd, largest, at), Lanes::splat(simd, 0.0));
        for row in terms.chunks_exact_mut(points) {
            let relative = (Lanes::load(simd, row, at) - top).exp_nonpositive();
            relative.store(row, at);
            total = total + relative;
        }
        let inverse = 1.0 / total;
        for row in terms.chunks_exact_mut(points) {
            (Lanes::load(simd, row, at) * inverse).store(row, at);
        }
        (top + total.ln_or_nan()).store(largest, at);
    }
}
