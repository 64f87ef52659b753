//! The models, with posteriordb's priors and names.

use lazyppl::prelude::*;
use serde::Deserialize;

use super::solvers::{dormand_prince, runge_kutta};

#[derive(Deserialize)]
pub struct Series {
    y: Vec<f64>,
}

/// Where `theta` is beyond ±1 the errors grow without bound.
#[model]
pub fn arma11(data: &Series) {
    let mu = sample!(normal(0, 10));
    let (phi, theta) = (sample!(normal(0, 2)), sample!(normal(0, 2)));
    let sigma = sample!(half_cauchy(2.5));
    let mut forecasts = vec![mu + phi * mu];
    for (t, &last) in data.y[..data.y.len() - 1].iter().enumerate() {
        forecasts.push(mu + phi * last + theta * (last - forecasts[t]));
    }
    observe!(normal_each(&forecasts, sigma), &data.y);
    record!(mu, phi, theta, sigma);
}

#[model]
pub fn low_dim_gauss_mix(data: &Series) {
    let mu = sample!(ordered(2, normal(0, 2)));
    let sigma = [sample!(half_normal(2)), sample!(half_normal(2))];
    let theta = sample!(beta(5, 5));
    observe!(normal_mixture([theta, 1.0 - theta], &mu, sigma), &data.y);
    record!(mu, sigma, theta);
}

/// Pelts of hares and lynxes, at time 0 and at the times `ts`.
#[derive(Deserialize)]
pub struct Pelts {
    ts: Vec<f64>,
    y_init: [f64; 2],
    y: Vec<[f64; 2]>,
}

#[derive(Clone, Copy)]
pub enum Solver {
    FixedSteps,
    /// Its choice of steps puts tiny jumps into the weight, and it may give up.
    Adaptive,
}

#[model]
pub fn lotka_volterra(data: &Pelts, solver: Solver) {
    let priors = [(1.0, 0.5), (0.05, 0.05), (1.0, 0.5), (0.05, 0.05)];
    let theta = priors.map(|(mean, sd)| sample!(normal(mean, sd).truncated_below(0)));
    let z_init = [0; 2].map(|_| sample!(log_normal(10.0_f64.ln(), 1)));
    let sigma = [0; 2].map(|_| sample!(log_normal(-1, 1)));
    let growth = |[hares, lynxes]: [Real; 2]| {
        [
            (theta[0] - theta[1] * lynxes) * hares,
            (theta[3] * hares - theta[2]) * lynxes,
        ]
    };
    let path = match solver {
        Solver::FixedSteps => Some(runge_kutta(growth, z_init, &data.ts)),
        Solver::Adaptive => dormand_prince(growth, z_init, &data.ts),
    };
    condition!(path.is_some());
    let path = path.unwrap_or_default();
    for species in 0..2 {
        observe!(
            log_normal(z_init[species].ln(), sigma[species]),
            data.y_init[species]
        );
        for (state, pelts) in path.iter().zip(&data.y) {
            observe!(
                log_normal(state[species].ln(), sigma[species]),
                pelts[species]
            );
        }
    }
    record!(theta, z_init, sigma);
}
