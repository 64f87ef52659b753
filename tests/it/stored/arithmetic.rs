//! Runs whose arithmetic has since been corrected keep the old one, also in values that are first
//! read after the model has returned.

use lazyppl::prelude::*;
use lazyppl::processes::GaussianPath;

use super::{fixture, fixture_in, written};
use crate::support::slopes::assert_near;

#[model]
fn trend() -> Lazy<GaussianPath> {
    let years = [2001.0, 2002.0, 2003.0, 2004.0];
    let (ys, noise) = ([0.1, 0.21, 0.29, 0.4], sample!(log_normal(-4, 1)));
    let covariance = Covariance::linear() + Covariance::squared_exponential(2);
    let prior = gaussian_process(covariance, years);
    observe!(prior.readings(noise), ys);
    lazy!(prior.given(ys, noise))
}

#[test]
fn a_gaussian_process_that_is_read_late_has_its_old_values() {
    let folder = fixture("read-late");
    let functions = Posterior::load(&folder).unwrap().values(&trend()).unwrap();
    assert_eq!(functions.len(), 4);
    for (function, then) in functions.iter().zip([0.6575, 0.2024, 0.7757, 0.4861]) {
        assert_near(function.at(2005.0), then, 1e-4);
    }
}

/// With these tolerances, other steps would give other weights. The last equation steps over its dose.
#[model]
fn equations() -> Vec<f64> {
    let rate = sample!(log_normal(0, 0.2));
    let cycle = |_, [u, v]: [Real; 2]| [(rate - v) * u, (u - 1.0) * v];
    let solutions = [
        ode([2, 1], cycle).tolerances(1e-3, 1e-3).at([3.0, 7.0]),
        ode([2, 1], cycle)
            .tolerances(1e-3, 1e-3)
            .stiff()
            .at([3.0, 7.0]),
        ode([0, 0], cycle).at([1.0]),
        ode([1, 1], |t, [u, _]| {
            [rate * f64::from((20.1..20.2).contains(&t)) - 0.01 * u, u]
        })
        .at([40.0]),
    ];
    let levels = Vec::from_iter(
        solutions
            .into_iter()
            .flat_map(|own| or_reject!(own))
            .map(|[u, _]| u),
    );
    observe!(normal(levels[1], 0.05), 1.8);
    observe!(normal(levels[5], 0.05), 0.7);
    record!(rate, levels);
    levels.iter().map(|level| level.value()).collect()
}

#[test]
fn equations_keep_their_old_steps_and_are_checked_on_resuming() {
    let folder = fixture_in(2, "equations");
    let replayed = Posterior::load(&folder)
        .unwrap()
        .values(&equations())
        .unwrap();
    for index in 0..6 {
        let then = written(folder.path(), &format!("levels.{}", index + 1));
        (replayed.iter().zip(then)).for_each(|(now, then)| assert_near(now[index], then, 1e-9));
    }
    let extended = Sampler::new()
        .kernel(Lmh::new(1.0))
        .draws(40)
        .resume(&equations(), &folder)
        .unwrap();
    assert!(extended.summary().to_string().contains("far more finely"));
}
