//! Hierarchies and mixtures.

use lazyppl::prelude::*;

use super::data::{Answers, GroupedCounts, Points, Radon, Schools};

/// The effects of coaching in several schools, partly pooled.
#[model]
pub fn eight_schools(data: &Schools) {
    assert_eq!(data.y.len(), data.sigma.len(), "each y needs a sigma");
    let theta_trans = sample!(normal(0, 1).repeat(data.y.len()));
    let mu = sample!(normal(0, 5));
    let tau = sample!(half_cauchy(5));
    for (j, &y) in data.y.iter().enumerate() {
        let theta = mu + tau * theta_trans[j];
        observe!(normal(theta, data.sigma[j]), y);
        record!(theta);
    }
    record!(theta_trans, mu, tau);
}

/// The same, with each effect drawn about the mean. Warm-up chooses how far to centre them.
#[model]
pub fn eight_schools_centered(data: &Schools) {
    let (mu, tau) = (sample!(normal(0, 5)), sample!(half_cauchy(5)));
    let theta = sample!(normal(mu, tau).repeat(data.y.len()));
    observe!(normal_each(&theta, &data.sigma), &data.y);
    record!(theta, mu, tau);
}

/// Radon in homes, with a level for each county.
#[model]
pub fn radon(data: &Radon) {
    let (mu_alpha, sigma_alpha) = (sample!(normal(0, 10)), sample!(half_normal(1)));
    let alpha = sample!(normal(mu_alpha, sigma_alpha).repeat(data.j));
    let (beta, sigma_y) = (sample!(normal(0, 10).repeat(2)), sample!(half_normal(1)));
    let slopes = beta[0] * &data.log_uppm + beta[1] * &data.floor_measure;
    let means = gather(&alpha, &data.county_idx) + slopes;
    observe!(normal_each(means, sigma_y), &data.log_radon);
    record!(alpha, beta, mu_alpha, sigma_alpha, sigma_y);
}

/// Each person has an ability, and each question a difficulty and a sharpness.
#[model]
pub fn irt_2pl(data: &Answers) {
    let [sigma_theta, sigma_a, sigma_b] = [(); 3].map(|()| sample!(half_cauchy(2)));
    let theta = sample!(normal(0, sigma_theta).repeat(data.j));
    let a = sample!(log_normal(0, sigma_a).repeat(data.i));
    let mu_b = sample!(normal(0, 5));
    let b = sample!(normal(mu_b, sigma_b).repeat(data.i));
    for i in 0..data.i {
        observe!(bernoulli_logit_each(a[i] * (&theta - b[i])), &data.y[i]);
    }
    record!(sigma_theta, theta, sigma_a, a, mu_b, sigma_b, b);
}

/// Overdispersed counts, with predictors and an effect for each group.
#[model]
pub fn negbin(data: &GroupedCounts) {
    let (alpha, beta) = (
        sample!(normal(0, 5)),
        sample!(normal(0, 2).repeat(data.x.columns())),
    );
    let (sigma, phi) = (sample!(half_normal(1)), sample!(gamma(2, 0.1)));
    let u = sample!(normal(0, sigma).repeat(data.j));
    let means = exp(alpha + &data.x * &beta + gather(&u, &data.group));
    observe!(negative_binomial_mean_each(means, phi), &data.y);
    record!(alpha, beta, sigma, phi, u);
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
