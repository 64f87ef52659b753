//! Time series.

use lazyppl::prelude::*;

use super::data::{Pelts, Points, Regression, Returns};

/// An autoregression, as a regression on lagged values.
#[model]
pub fn ar_k(data: &Regression) {
    let alpha = sample!(normal(0, 10));
    let beta = sample!(normal(0, 10).repeat(data.x.columns()));
    let sigma = sample!(half_cauchy(2.5));
    observe!(normal_each(alpha + &data.x * &beta, sigma), &data.y);
    record!(alpha, beta, sigma);
}

/// Returns whose variance remembers the last shock: GARCH(1, 1).
#[model]
pub fn garch(data: &Returns) {
    let mu = sample!(flat());
    let alpha0 = sample!(half_flat());
    // Uniform on the triangle where their sum is below one.
    let alpha1 = sample!(beta(1, 2));
    let beta1 = sample!(uniform(0, 1.0 - alpha1));
    let mut variance = Real::from(data.sigma1.powi(2));
    for &y in &data.y {
        observe!(normal(mu, variance.sqrt()), y);
        variance = alpha0 + alpha1 * (y - mu).powi(2) + beta1 * variance;
    }
    record!(mu, alpha0, alpha1, beta1);
}

/// Each value remembers the last, and the last error: ARMA(1, 1).
#[model]
pub fn arma11(data: &Points) {
    let (mu, sigma) = (sample!(normal(0, 10)), sample!(half_cauchy(2.5)));
    let (phi, theta) = (sample!(normal(0, 2)), sample!(normal(0, 2)));
    let mut forecast = mu + phi * mu;
    for &y in &data.y {
        observe!(normal(forecast, sigma), y);
        forecast = mu + phi * y + theta * (y - forecast);
    }
    record!(mu, phi, theta, sigma);
}

/// Stochastic volatility: the log variance of returns is an autoregression.
#[model]
pub fn sv(data: &Points) {
    let (mu, phi) = (sample!(cauchy(0, 10)), sample!(uniform(-1, 1)));
    let sigma = sample!(half_cauchy(5));
    let mut h = vec![sample!(normal(mu, sigma / (1.0 - phi * phi).sqrt()))];
    for t in 1..data.y.len() {
        h.push(sample!(normal(mu + phi * (h[t - 1] - mu), sigma)));
    }
    observe!(normal_each(0, exp(&h / 2.0)), &data.y);
    record!(mu, phi, sigma, h);
}

/// Two hidden states, told apart by the order of their levels.
#[model]
pub fn hmm_example(data: &Points) {
    let (theta1, theta2) = (sample!(dirichlet([1, 1])), sample!(dirichlet([1, 1])));
    let mu = sample!(positive_ordered_each([normal(3, 1), normal(10, 1)]));
    let series = hidden_markov([1, 1], [&theta1, &theta2], |_, k| normal(mu[k], 1));
    observe!(series, &data.y);
    record!(theta1, theta2, mu);
}

/// Hares and lynxes, with the tolerances of the Stan program.
#[model]
pub fn lotka_volterra(data: &Pelts) {
    let priors = [(1.0, 0.5), (0.05, 0.05), (1.0, 0.5), (0.05, 0.05)];
    let theta = priors.map(|(mean, sd)| sample!(normal(mean, sd).truncated_below(0)));
    let z_init = [(); 2].map(|()| sample!(log_normal(10f64.ln(), 1)));
    let sigma = sample!(log_normal(-1, 1).repeat(2));
    let [a, b, c, d] = theta;
    let populations = ode(z_init, |_, [u, v]| [(a - b * v) * u, (d * u - c) * v]);
    let z = or_reject!(
        populations
            .tolerances(1e-5, 1e-3)
            .max_steps(500)
            .at(&data.ts)
    );
    for (z, y) in [(&z_init, &data.y_init)]
        .into_iter()
        .chain(z.iter().zip(&data.y))
    {
        (0..2).for_each(|k| observe!(log_normal(z[k].ln(), sigma[k]), y[k]));
    }
    record!(theta, z_init, sigma);
}
