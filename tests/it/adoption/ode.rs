//! Logistic growth, through a solver that knows only `Float`.

use lazyppl::prelude::*;

use super::{bell, fit, grid, weighted_mean};
use crate::support::assert_posterior_mean;

const SIZES: [f64; 5] = [1.9, 3.6, 5.2, 7.1, 8.0];

fn runge_kutta<T: Float>(slope: impl Fn(T) -> T, mut y: T, time: T, steps: usize) -> T {
    let h = time / T::from(steps).unwrap();
    let (two, six) = (T::from(2.0).unwrap(), T::from(6).unwrap());
    for _ in 0..steps {
        let k1 = slope(y);
        let k2 = slope(y + h * k1 / two);
        let k3 = slope(y + h * k2 / two);
        let k4 = slope(y + h * k3);
        y = y + h * (k1 + two * k2 + two * k3 + k4) / six;
    }
    y
}

#[model]
fn growth(sizes: &[f64]) {
    let rate = sample!(uniform(0, 2));
    let capacity = sample!(uniform(5, 15));
    let mut size = Real::from(1.0);
    for &measured in sizes {
        size = runge_kutta(|y| rate * y * (1.0 - y / capacity), size, 1.0.into(), 5);
        observe!(normal(size.max(0.0), 0.3), measured);
    }
    record!(
        rate,
        capacity,
        doubling = 2.0.ln() / rate,
        half = capacity / 2.0,
        root = rate.powf(0.5)
    );
}

#[test]
fn finds_the_rate_and_the_capacity() {
    let weight = |rate: f64, capacity: f64| -> f64 {
        let size =
            |time: i32| capacity / (1.0 + (capacity - 1.0) * (-rate * f64::from(time)).exp());
        (1..)
            .zip(SIZES)
            .map(|(time, y)| bell(y, size(time), 0.3))
            .product()
    };
    let cells = || grid(0.0, 2.0, 200).flat_map(|r| grid(5.0, 15.0, 200).map(move |c| (r, c)));
    let posterior = fit(&growth(&SIZES));
    assert_posterior_mean(
        &posterior,
        "rate",
        weighted_mean(cells().map(|(r, c)| (r, weight(r, c)))),
    );
    assert_posterior_mean(
        &posterior,
        "capacity",
        weighted_mean(cells().map(|(r, c)| (c, weight(r, c)))),
    );
}
