//! Posteriors as a Stan user first wrote them, with scalar loops and workarounds.
//!
//! They measure the library on code that was not written with its speed in mind, so leave them so.

use lazyppl::prelude::*;

use super::data::{
    Answers, GroupedCounts, LocatedCounts, Pelts, Points, Radon, Ratings, Regression, Schools,
};
use super::solvers::{rk4, rk45};

/// Stan's `positive_ordered[2]` with no prior.
#[model]
fn positive_ordered() -> [Real; 2] {
    let first = sample!(half_flat());
    [first, first + sample!(half_flat())]
}

/// The forward algorithm for two states.
fn forward(theta: [&[Real]; 2], length: usize, emit: impl Fn(usize, usize) -> Real) -> Real {
    let log_theta = theta.map(|row| [row[0].ln(), row[1].ln()]);
    let mut gamma = [emit(0, 0), emit(0, 1)];
    for t in 1..length {
        gamma = [0, 1].map(|k| {
            log_sum_exp([gamma[0] + log_theta[0][k], gamma[1] + log_theta[1][k]]) + emit(t, k)
        });
    }
    log_sum_exp(gamma)
}

#[model]
pub fn hmm_example(data: &Points) {
    let theta1 = sample!(dirichlet([1, 1]));
    let theta2 = sample!(dirichlet([1, 1]));
    let mu = sample!(positive_ordered());
    score_log!(normal(3, 1).log_density(mu[0]) + normal(10, 1).log_density(mu[1]));
    score_log!(forward([&theta1, &theta2], data.y.len(), |t, k| normal(
        mu[k], 1
    )
    .log_density(data.y[t])));
    record!(theta1, theta2, mu);
}

#[model]
pub fn arma11(data: &Points) {
    let mu = sample!(normal(0, 10));
    let phi = sample!(normal(0, 2));
    let theta = sample!(normal(0, 2));
    let sigma = sample!(half_cauchy(2.5));
    let y = &data.y;
    let mut nu = vec![mu + phi * mu];
    for t in 1..y.len() {
        nu.push(mu + phi * y[t - 1] + theta * (y[t - 1] - nu[t - 1]));
    }
    observe!(normal_each(&nu, sigma), y);
    record!(mu, phi, theta, sigma);
}

fn exp_quad_cov(x: &[f64], alpha: Real, rho: Real, diagonal: Real) -> Vec<Vec<Real>> {
    let entry = |i: usize, j: usize| {
        alpha.powi(2) * (-0.5 * ((x[i] - x[j]) / rho).powi(2)).exp()
            + if i == j { diagonal } else { Real::from(0.0) }
    };
    (0..x.len())
        .map(|i| (0..x.len()).map(|j| entry(i, j)).collect())
        .collect()
}

#[model]
pub fn gp_pois_regr(data: &LocatedCounts) {
    let rho = sample!(gamma(25, 4));
    let alpha = sample!(half_normal(2));
    let f_tilde: Vec<Real> = data.x.iter().map(|_| sample!(normal(0, 1))).collect();
    let factor = cholesky(exp_quad_cov(&data.x, alpha, rho, Real::from(1e-10))).unwrap();
    let f: Vec<Real> = factor.iter().map(|row| dot(row, &f_tilde)).collect();
    observe!(poisson_log_each(&f), &data.k);
    record!(rho, alpha, f);
}

#[model]
pub fn lotka_volterra(data: &Pelts) {
    let theta = [(1.0, 0.5), (0.05, 0.05), (1.0, 0.5), (0.05, 0.05)]
        .map(|(mean, sd)| sample!(normal(mean, sd).truncated_below(0)));
    let z_init = [0, 1].map(|_| sample!(log_normal(10f64.ln(), 1)));
    let sigma = [0, 1].map(|_| sample!(log_normal(-1, 1)));
    let slope =
        |_, [u, v]: [Real; 2]| [(theta[0] - theta[1] * v) * u, (theta[3] * u - theta[2]) * v];
    let z = rk4(slope, z_init, 0.0, &data.ts, 4);
    for k in 0..2 {
        observe!(log_normal(z_init[k].ln(), sigma[k]), data.y_init[k]);
        for (z, y) in z.iter().zip(&data.y) {
            observe!(log_normal(z[k].ln(), sigma[k]), y[k]);
        }
    }
    record!(theta, z_init, sigma);
}

#[model]
pub fn eight_schools_centered(data: &Schools) {
    let mu = sample!(normal(0, 5));
    let tau = sample!(half_cauchy(5));
    let theta: Vec<Real> = data.y.iter().map(|_| sample!(flat())).collect();
    score_log!(normal_each(mu, tau).log_density(&theta));
    observe!(normal_each(&theta, &data.sigma), &data.y);
    record!(theta, mu, tau);
}

#[model]
pub fn radon_centered(data: &Radon) {
    let (sigma_alpha, sigma_y) = (sample!(half_normal(1)), sample!(half_normal(1)));
    let mu_alpha = sample!(normal(0, 10));
    let beta = [sample!(normal(0, 10)), sample!(normal(0, 10))];
    let alpha: Vec<Real> = (0..data.j).map(|_| sample!(flat())).collect();
    score_log!(normal_each(mu_alpha, sigma_alpha).log_density(&alpha));
    let mu =
        gather(&alpha, &data.county_idx) + beta[0] * &data.log_uppm + beta[1] * &data.floor_measure;
    observe!(normal_each(mu, sigma_y), &data.log_radon);
    record!(alpha, beta, mu_alpha, sigma_alpha, sigma_y);
}

#[model]
pub fn radon_noncentered(data: &Radon) {
    let (sigma_alpha, sigma_y) = (sample!(half_normal(1)), sample!(half_normal(1)));
    let mu_alpha = sample!(normal(0, 10));
    let beta = [sample!(normal(0, 10)), sample!(normal(0, 10))];
    let alpha: Vec<Real> = (0..data.j)
        .map(|_| sample!(normal(mu_alpha, sigma_alpha)))
        .collect();
    let mu =
        gather(&alpha, &data.county_idx) + beta[0] * &data.log_uppm + beta[1] * &data.floor_measure;
    observe!(normal_each(mu, sigma_y), &data.log_radon);
    record!(alpha, beta, mu_alpha, sigma_alpha, sigma_y);
}

#[model]
pub fn irt_2pl(data: &Answers) {
    let sigma_theta = sample!(half_cauchy(2));
    let theta: Vec<Real> = (0..data.j)
        .map(|_| sample!(normal(0, sigma_theta)))
        .collect();
    let sigma_a = sample!(half_cauchy(2));
    let a: Vec<Real> = (0..data.i)
        .map(|_| sample!(log_normal(0, sigma_a)))
        .collect();
    let mu_b = sample!(normal(0, 5));
    let sigma_b = sample!(half_cauchy(2));
    let b: Vec<Real> = (0..data.i)
        .map(|_| sample!(normal(mu_b, sigma_b)))
        .collect();
    for i in 0..data.i {
        observe!(
            bernoulli_logit_each(a[i] * (Vector::from(&theta) - b[i])),
            &data.y[i]
        );
    }
    record!(sigma_theta, theta, sigma_a, a, mu_b, sigma_b, b);
}

#[model]
pub fn negbin(data: &GroupedCounts) {
    let alpha = sample!(normal(0, 5));
    let beta: Vec<Real> = (0..data.x.columns())
        .map(|_| sample!(normal(0, 2)))
        .collect();
    let sigma = sample!(half_normal(1));
    let phi = sample!(gamma(2, 0.1));
    let u: Vec<Real> = (0..data.j).map(|_| sample!(normal(0, sigma))).collect();
    let means = (alpha + &data.x * &beta + gather(&u, &data.group)).exp();
    observe!(
        independent(means.iter().map(|mean| negative_binomial_mean(mean, phi))),
        &data.y
    );
    record!(alpha, beta, sigma, phi, u);
}

#[model]
pub fn ordinal(data: &Ratings) {
    let beta: Vec<Real> = (0..data.x.columns())
        .map(|_| sample!(normal(0, 2)))
        .collect();
    let c = sample!(ordered(data.k - 1, normal(0, 5)));
    for (&eta, &y) in (&data.x * &beta).to_vec().iter().zip(&data.y) {
        let low = if y == 1 {
            Real::from(f64::NEG_INFINITY)
        } else {
            c[y - 2]
        };
        let high = if y == data.k {
            Real::from(f64::INFINITY)
        } else {
            c[y - 1]
        };
        score_log!(logistic(eta, 1).log_probability_between(low, high));
    }
    record!(beta, c);
}

/// Stochastic volatility, as in the Stan User's Guide.
#[model]
pub fn sv(data: &Points) {
    let phi = sample!(uniform(-1, 1));
    let sigma = sample!(half_cauchy(5));
    let mu = sample!(cauchy(0, 10));
    let mut h = vec![sample!(normal(mu, sigma / (1.0 - phi * phi).sqrt()))];
    for t in 1..data.y.len() {
        h.push(sample!(normal(mu + phi * (h[t - 1] - mu), sigma)));
    }
    observe!(normal_each(0, (Vector::from(&h) / 2.0).exp()), &data.y);
    record!(mu, phi, sigma, h);
}

/// The regularised horseshoe of Piironen and Vehtari.
#[model]
pub fn horseshoe(data: &Regression) {
    let beta0 = sample!(normal(0, 5));
    let sigma = sample!(half_normal(2));
    let tau = sample!(half_cauchy(0.0025 * sigma));
    let c2 = 4.0 * sample!(inverse_gamma(2, 2));
    let beta: Vec<Real> = (0..data.x.columns())
        .map(|_| {
            let local = (tau * sample!(half_cauchy(1))).powi(2);
            sample!(normal(0, (c2 * local / (c2 + local)).sqrt()))
        })
        .collect();
    observe!(normal_each(beta0 + &data.x * &beta, sigma), &data.y);
    record!(beta0, sigma, tau, c2, beta);
}

/// With the solver and tolerances of the Stan program.
#[model]
pub fn lotka_volterra_adaptive(data: &Pelts) {
    let theta = [(1.0, 0.5), (0.05, 0.05), (1.0, 0.5), (0.05, 0.05)]
        .map(|(mean, sd)| sample!(normal(mean, sd).truncated_below(0)));
    let z_init = [0, 1].map(|_| sample!(log_normal(10f64.ln(), 1)));
    let sigma = [0, 1].map(|_| sample!(log_normal(-1, 1)));
    let slope =
        |_, [u, v]: [Real; 2]| [(theta[0] - theta[1] * v) * u, (theta[3] * u - theta[2]) * v];
    let z = rk45(slope, z_init, 0.0, &data.ts, 1e-5, 1e-3, 500);
    condition!(z.is_some());
    let z = z.unwrap();
    for k in 0..2 {
        observe!(log_normal(z_init[k].ln(), sigma[k]), data.y_init[k]);
        for (z, y) in z.iter().zip(&data.y) {
            observe!(log_normal(z[k].ln(), sigma[k]), y[k]);
        }
    }
    record!(theta, z_init, sigma);
}
