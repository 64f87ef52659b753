//! Survival times, each censored at its own time.

use lazyppl::prelude::*;

use super::{fit, grid, weighted_mean};
use crate::support::assert_posterior_mean;

struct Patient {
    months: f64,
    died: bool,
    treated: bool,
}

#[model]
fn trial(patients: &[Patient]) {
    let base = sample!(gamma(2, 10));
    let effect = sample!(normal(0, 1));
    for patient in patients {
        let rate = base
            * if patient.treated {
                effect.exp()
            } else {
                1.0.into()
            };
        let lifetime = exponential(rate);
        if patient.died {
            observe!(lifetime, patient.months);
        } else {
            observe!(lifetime.censored_above(patient.months), patient.months);
        }
    }
    record!(
        base,
        effect,
        median = 2f64.ln() / base,
        year = exponential(base).survival(12)
    );
}

#[test]
fn finds_the_effect_of_treatment() {
    let patients = [
        (2.0, true, false),
        (5.5, true, false),
        (1.5, true, false),
        (9.0, false, false),
        (12.0, false, true),
        (7.0, true, true),
        (10.0, false, true),
    ]
    .map(|(months, died, treated)| Patient {
        months,
        died,
        treated,
    });
    // Given the effect, the base rate is gamma with shape 2 + 4 deaths, and this rate.
    let rate = |effect: f64| 10.0 + 18.0 + 29.0 * effect.exp();
    let weight = |effect: f64| (effect - 0.5 * effect * effect).exp() / rate(effect).powi(6);
    let mean =
        |of: &dyn Fn(f64) -> f64| weighted_mean(grid(-8.0, 8.0, 400).map(|e| (of(e), weight(e))));
    let model = trial(&patients);
    let posterior = fit(&model);
    assert_posterior_mean(&posterior, "effect", mean(&|effect| effect));
    assert_posterior_mean(&posterior, "base", mean(&|effect| 6.0 / rate(effect)));
    assert_eq!(
        posterior.loo(&model).unwrap().pointwise().len(),
        patients.len()
    );
}
