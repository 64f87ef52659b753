//! Distributions against high-precision values, their own defining properties, and closed forms.

mod accuracy;
mod catalogue;
mod circle;
mod combinators;
mod edge_cases;
mod families;
mod in_models;
mod multivariate;
mod properties;
mod structured;
mod vectorised;
mod vectorised_in_models;

use lazyppl::prelude::*;

/// Whether `found` is within `relative` of `expected`, or within `absolute`.
fn agree(found: f64, expected: f64, relative: f64, absolute: f64) -> bool {
    found == expected
        || (found - expected).abs() <= (relative * expected.abs()).max(absolute)
            && expected.is_finite()
}

#[track_caller]
fn assert_close(found: impl Into<Real>, expected: f64, relative: f64) {
    let found = found.into().value();
    assert!(
        agree(found, expected, relative, 0.0),
        "{found:e} is not {expected:e}"
    );
}

/// Independent draws, read from a stream that no likelihood has touched.
fn draws<P>(law: P, count: usize) -> Vec<P::Output>
where
    P: Prob<Output: Clone> + Sync + 'static,
{
    let model = iid(law);
    let sampler = Sampler::new().chains(1).warmup(0).draws(1).seed(1);
    let streams = sampler.run(&model).unwrap().values(&model).unwrap();
    streams[0].iter().take(count).collect()
}
