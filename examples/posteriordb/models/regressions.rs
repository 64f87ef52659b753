//! Regressions with no groups.

use lazyppl::prelude::*;

use super::data::{Children, LocatedCounts, Ratings, Regression};

/// A child's test score against the mother's IQ.
#[model]
pub fn kidiq(data: &Children) {
    let beta = [sample!(flat()), sample!(flat())];
    let sigma = sample!(half_cauchy(2.5));
    observe!(
        normal_each(beta[0] + beta[1] * &data.mom_iq, sigma),
        &data.kid_score
    );
    record!(beta, sigma);
}

/// A linear regression on correlated predictors.
#[model]
pub fn sblrc(data: &Regression) {
    let beta = sample!(normal(0, 10).repeat(data.x.columns()));
    let sigma = sample!(half_normal(10));
    observe!(normal_each(&data.x * &beta, sigma), &data.y);
    record!(beta, sigma);
}

/// The log price of a diamond against its size and quality.
#[model]
pub fn diamonds(data: &Regression) {
    let b = sample!(normal(0, 1).repeat(data.x.columns()));
    let intercept = sample!(student_t(3, 8, 10));
    let sigma = sample!(half_student_t(3, 10));
    observe!(normal_each(intercept + &data.x * &b, sigma), &data.y);
    record!(b, Intercept = intercept, sigma);
}

/// Many predictors, of which few matter: the regularised horseshoe of Piironen and Vehtari.
#[model]
pub fn horseshoe(data: &Regression) {
    let (beta0, sigma) = (sample!(normal(0, 5)), sample!(half_normal(2)));
    let tau = sample!(half_cauchy(0.0025 * sigma));
    let c2 = sample!(inverse_gamma(2, 8));
    let shrunk = prob! {
        let local = (tau * sample!(half_cauchy(1))).powi(2);
        sample!(normal(0, (c2 * local / (c2 + local)).sqrt()))
    };
    let beta = sample!(shrunk.repeat(data.x.columns()));
    observe!(normal_each(beta0 + &data.x * &beta, sigma), &data.y);
    record!(beta0, sigma, tau, c2, beta);
}

/// Ratings on a scale, by where a noisy score falls among the cut points.
#[model]
pub fn ordinal(data: &Ratings) {
    let beta = sample!(normal(0, 2).repeat(data.x.columns()));
    let c = sample!(ordered(data.k - 1, normal(0, 5)));
    observe!(ordered_logistic_each(&data.x * &beta, &c), &data.y);
    record!(beta, c);
}

/// Counts whose log rate is a Gaussian process.
#[model]
pub fn gp_pois_regr(data: &LocatedCounts) {
    let (rho, alpha) = (sample!(gamma(25, 4)), sample!(half_normal(2)));
    let covariance = alpha.powi(2) * Covariance::squared_exponential(rho);
    let log_rate = sample!(gaussian_process(covariance, &data.x));
    let f: Vec<Real> = data.x.iter().map(|x| log_rate.at(x)).collect();
    observe!(poisson_log_each(&f), &data.k);
    record!(rho, alpha, f);
}
