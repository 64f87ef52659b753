//! Intervals on the circle, against sums of the density over a fine grid.

use std::f64::consts::{PI, TAU};

use lazyppl::prelude::*;

use crate::support::assert_posterior_mean;
use crate::support::slopes::{assert_gradient, assert_near};

/// The probability of the arc of this `length`, by the midpoint rule.
fn arc([mean, concentration]: [f64; 2], from: f64, length: f64) -> f64 {
    let integral = |from: f64, length: f64| {
        let angles = (0..4000).map(|k| from + length * (f64::from(k) + 0.5) / 4000.0);
        length
            * angles
                .map(|x| (concentration * (x - mean).cos()).exp())
                .sum::<f64>()
    };
    integral(from, length) / integral(0.0, TAU)
}

#[test]
fn an_interval_is_an_arc_wherever_it_lies() {
    for law in [[0.1, 2.0], [6.0, 0.5], [-20.0, 8.0], [3.0, 0.0]] {
        let heading = von_mises(law[0], law[1]);
        for [from, length] in [[5.5, 0.7], [2.5, 1.5], [-PI, 0.3], [40.0, 6.0], [0.0, TAU]] {
            let expected = arc(law, from, length).ln();
            assert_near(
                heading.log_probability_between(from, from + length),
                expected,
                1e-5,
            );
            if length < TAU {
                assert_near(
                    heading.log_probability_between(from, from + length - TAU),
                    expected,
                    1e-5,
                );
            }
        }
        assert_eq!(heading.log_probability_between(-9, 9), 0.0);
    }
    assert_gradient(&[0.1, 2.0, 2.5, 4.0], |x| {
        von_mises(x[0], x[1]).log_probability_between(x[2], x[3])
    });
}

#[test]
fn the_arcs_of_a_mixture_wrap_too() {
    let expected = 0.25 * arc([0.0, 3.0], 5.0, 1.0) + 0.75 * arc([1.0, 1.0], 5.0, 1.0);
    let headings = mixture([1, 3], [von_mises(0, 3), von_mises(1, 1)]);
    assert_near(headings.log_probability_between(5, 6).exp(), expected, 1e-6);
    let with_noise = mixture([1, 1], (von_mises(0, 3), uniform(0, TAU)));
    let expected = 0.5 * (arc([0.0, 3.0], 5.0, 1.0) + 1.0 / TAU);
    assert_near(
        with_noise.log_probability_between(5, 6).exp(),
        expected,
        1e-6,
    );
}

#[test]
fn a_truncated_angle_keeps_its_whole_arc() {
    let (law, whole) = ([0.2, 1.5], von_mises(0.2, 1.5));
    let (seen, mass) = (whole.truncated(2, 6), arc(law, 2.0, 4.0));
    assert_near(seen.cdf(5), arc(law, 2.0, 3.0) / mass, 1e-6);
    assert_near(seen.quantile(arc(law, 2.0, 3.0) / mass), 5, 1e-6);
    for x in [5.0, 5.0 - TAU] {
        assert_near(seen.log_density(x), whole.log_density(x) - mass.ln(), 1e-6);
        assert_near(seen.log_density([x, x]), 2.0 * seen.log_density(x), 1e-12);
    }
    assert_eq!(seen.log_density(1), f64::NEG_INFINITY);
    assert!(whole.truncated(0, 7).check().is_err());
}

#[test]
#[ignore = "long: run with --ignored"]
fn counts_in_compass_sectors_give_the_heading() {
    let model = lazyppl::model! {
        let (mean, concentration) = (sample!(uniform(0, TAU)), sample!(exponential(0.2)));
        for (sector, count) in [(0, 14), (1, 7), (2, 2), (5, 1), (6, 6), (7, 15)] {
            let [from, to] = [sector, sector + 1].map(|edge| f64::from(edge) * PI / 4.0);
            score_log!(f64::from(count) * von_mises(mean, concentration).log_probability_between(from, to));
        }
        record!(x = mean.cos());
    };
    let sampler = Sampler::new().chains(1).warmup(100).draws(400).seed(1);
    // The value is from quadrature.
    assert_posterior_mean(&sampler.run(&model).unwrap(), "x", 0.989_89);
}
