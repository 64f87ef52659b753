//! Seven posteriors from the Stan developers' posteriordb.

use lazyppl::prelude::*;

use super::data::{Children, Points, Regression, Returns, Schools};

#[model(prob)]
fn normals(count: usize, sd: f64) -> Vec<Real> {
    (0..count).map(|_| sample!(normal(0, sd))).collect()
}

/// The effects of coaching in several schools, partly pooled.
#[model]
pub fn eight_schools(data: &Schools) {
    assert_eq!(data.y.len(), data.sigma.len(), "each y needs a sigma");
    let theta_trans = sample!(normals(data.y.len(), 1.0));
    let mu = sample!(normal(0, 5));
    let tau = sample!(half_cauchy(5));
    for (j, &y) in data.y.iter().enumerate() {
        let theta = mu + tau * theta_trans[j];
        observe!(normal(theta, data.sigma[j]), y);
        record!(theta);
    }
    record!(theta_trans, mu, tau);
}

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

/// An autoregression, as a regression on lagged values.
#[model]
pub fn ar_k(data: &Regression) {
    let alpha = sample!(normal(0, 10));
    let beta = sample!(normals(data.x.columns(), 10.0));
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

/// A mixture of two normals, told apart by the order of their means.
#[model]
pub fn low_dim_gauss_mix(data: &Points) {
    let mu = sample!(ordered(2, normal(0, 2)));
    let sigma = [sample!(half_normal(2)), sample!(half_normal(2))];
    let theta = sample!(beta(5, 5));
    observe!(normal_mixture([theta, 1.0 - theta], &mu, sigma), &data.y);
    record!(mu, sigma, theta);
}

/// A linear regression on correlated predictors.
#[model]
pub fn sblrc(data: &Regression) {
    let beta = sample!(normals(data.x.columns(), 10.0));
    let sigma = sample!(half_normal(10));
    observe!(normal_each(&data.x * &beta, sigma), &data.y);
    record!(beta, sigma);
}

/// The log price of a diamond against its size and quality.
#[model]
pub fn diamonds(data: &Regression) {
    let b = sample!(normals(data.x.columns(), 1.0));
    let intercept = sample!(student_t(3, 8, 10));
    let sigma = sample!(half_student_t(3, 10));
    observe!(normal_each(intercept + &data.x * &b, sigma), &data.y);
    record!(b, Intercept = intercept, sigma);
}
