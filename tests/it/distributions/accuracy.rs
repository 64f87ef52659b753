//! Values to 1e-10 and derivatives to 1e-7, against tests/python/make_distribution_fixtures.py.

use lazyppl::prelude::*;
use lazyppl_ad::gradient;

use super::assert_close;
use super::catalogue::{Scalar, make, make_constant};

const VALUES: f64 = 1e-10;
const DERIVATIVES: f64 = 1e-7;

/// The worst relative errors so far, each with its case.
#[derive(Default)]
struct Errors(Vec<(bool, f64, String)>);

impl Errors {
    /// `expected` is a value, then the derivatives in the last of `argument` and the parameters.
    fn compare(
        &mut self,
        case: &str,
        (name, parameters): (&str, &[f64]),
        argument: f64,
        expected: &[f64],
        function: impl Fn(&dyn Scalar, Real) -> Real,
    ) {
        let inputs = [&[argument], parameters].concat();
        let (value, partials) = gradient(&inputs, |x| function(&*make(name, &x[1..]), x[0]));
        // Constants take the fast paths.
        let plain = function(&*make_constant(name, parameters), argument.into());
        let error = |found: f64, expected: f64| match expected {
            0.0 => found.abs(),
            _ if found == expected => 0.0,
            _ => (found / expected - 1.0).abs(),
        };
        for found in [value, plain.value()] {
            let text = format!("{case}: {found:e}, not {:e}", expected[0]);
            self.0.push((false, error(found, expected[0]), text));
        }
        for (found, &expected) in partials.iter().rev().zip(expected[1..].iter().rev()) {
            let text = format!("{case}: derivative {found:e}, not {expected:e}");
            self.0.push((true, error(*found, expected), text));
        }
    }
}

fn check(fixture: &str, least_cases: usize) {
    assert!(fixture.lines().count() >= least_cases);
    let mut errors = Errors::default();
    for line in fixture.lines() {
        let (name, rest) = line.split_once(" | ").unwrap();
        let numbers = |group: &str| group.split(' ').map(|x| x.parse().unwrap()).collect();
        let groups: Vec<Vec<f64>> = rest.split(" | ").map(numbers).collect();
        let (law, seed, x) = ((name, &groups[0][..]), groups[1][0], groups[2][0]);
        let case = |what| format!("{name}{:?} at seed {seed}, {what}", groups[0]);
        errors.compare(&case("draw"), law, seed, &groups[2], |d, z| d.at_seed(z));
        errors.compare(&case("density"), law, x, &groups[3], |d, x| {
            d.log_density(x)
        });
        for (upper, expected) in [false, true].into_iter().zip(&groups[4..]) {
            let what = if upper { "survival" } else { "cdf" };
            errors.compare(&case(what), law, x, expected, |d, x| d.log_tail(x, upper));
        }
    }
    errors.0.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let mut failures = String::new();
    for (is_derivative, tolerance) in [(false, VALUES), (true, DERIVATIVES)] {
        let of_kind = || errors.0.iter().filter(|error| error.0 == is_derivative);
        let (_, worst, case) = of_kind().next().unwrap();
        println!("worst of {}: {worst:.1e} in {case}", of_kind().count());
        for (_, error, case) in of_kind().filter(|e| e.1.is_nan() || e.1 > tolerance) {
            failures += &format!("{error:.1e} {case}\n");
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

#[test]
fn continuous_distributions_match_high_precision_values() {
    check(include_str!("../../fixtures/continuous.txt"), 300);
}

#[test]
fn discrete_distributions_match_high_precision_values() {
    check(include_str!("../../fixtures/discrete.txt"), 150);
}

#[test]
fn long_beta_binomial_tails_are_the_sums_of_their_masses() {
    let shapes = [1e-3, 0.7, 1.0, 40.0, 600.0, 1e6];
    for (a, b) in shapes.into_iter().flat_map(|a| shapes.map(|b| (a, b))) {
        for k in [0, 3, 250, 500, 790, 999] {
            let tails = |shapes: &[Real]| {
                let law = beta_binomial(1000, shapes[0], shapes[1]);
                let sum =
                    |from, to| log_sum_exp((from..=to).map(|j: i32| Density::log_density(&law, j)));
                match (sum(0, k), sum(k + 1, 1000)) {
                    (below, above) if below < above => [law.log_cdf(k), below],
                    (_, above) => [law.log_survival(k), above],
                }
            };
            let [found, summed] = [0, 1].map(|i| gradient(&[a, b], |x| tails(x)[i]));
            assert_close(found.0, summed.0, VALUES);
            (0..2).for_each(|i| assert_close(found.1[i], summed.1[i], DERIVATIVES));
        }
    }
    let huge = beta_binomial(1_000_000_000_000_u64, 2, 2).cdf(250_000_000_000_u64);
    assert_close(huge, 0.156_25, 1e-9);
}
