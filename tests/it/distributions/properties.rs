//! What must hold of every scalar distribution, at seeded random parameters.

use lazyppl::prelude::*;
use lazyppl_ad::gradient;
use lazyppl_ad::special::{log_normal_cdf, normal_cdf};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::agree;
use super::catalogue::{CONTINUOUS, DISCRETE, Parameter, Scalar, make, make_constant};

type Families = &'static [(&'static str, &'static [Parameter])];

struct Case {
    name: &'static str,
    kinds: &'static [Parameter],
    parameters: Vec<f64>,
    law: Box<dyn Scalar>,
    seed: f64,
}

/// Runs `holds` on each family with positive parameters from `10^low` to `10^high`, and seeds up
/// to `reach` in size.
fn for_all(
    families: Families,
    (low, high): (f64, f64),
    reach: f64,
    cases: usize,
    holds: impl Fn(&Case) -> Result<(), String>,
) {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut failures = Vec::new();
    for &(name, kinds) in families {
        let failure = (0..cases).find_map(|i| {
            let mut parameters: Vec<f64> = Vec::new();
            for kind in kinds {
                // Whole and unit shapes take other paths.
                let size = match rng.random_range(0..8) {
                    0 => rng.random_range(1..4).into(),
                    _ => 10_f64.powf(rng.random_range(low..high)),
                };
                let last = parameters.last().copied().unwrap_or(0.0);
                let most = if name == "beta_binomial" { 60.0 } else { 1e14 };
                parameters.push(match kind {
                    Parameter::Location => rng.random_range(-3.0..3.0),
                    Parameter::Positive => size,
                    Parameter::Above => last + size.max(1e-6 * last.abs()),
                    Parameter::Probability => size / (1.0 + size),
                    Parameter::Whole => size.min(most).floor(),
                    Parameter::WholeAbove => last + size.min(most).ceil(),
                });
            }
            let seed = if i % 16 == 0 {
                0.0
            } else {
                rng.random_range(-reach..reach)
            };
            let law = make_constant(name, &parameters);
            let case = Case {
                name,
                kinds,
                parameters,
                law,
                seed,
            };
            let failure = holds(&case).err()?;
            Some(format!(
                "{name}{:?} at seed {seed}: {failure}",
                case.parameters
            ))
        });
        failures.extend(failure);
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

macro_rules! ensure {
    ($holds:expr, $($value:expr),+) => {
        let holds: bool = $holds;
        if !holds {
            return Err(format!("{} fails with {:?}", stringify!($holds), ($($value),+)));
        }
    };
}

const MODERATE: (f64, f64) = (-0.3, 1.5);
const STATED: (f64, f64) = (-3.0, 6.0);

impl Case {
    fn draw(&self) -> f64 {
        self.law.at_seed(self.seed.into()).value()
    }

    fn log_density(&self, x: f64) -> f64 {
        self.law.log_density(x.into()).value()
    }

    /// Checks that Φ(seed) lies between the distribution function at two points.
    fn brackets_seed(&self, below: f64, above: f64) -> Result<(), String> {
        let upper = self.seed > 0.0;
        let target = log_normal_cdf(-self.seed.abs());
        let tail = |x: f64| self.law.log_tail(x.into(), upper).value();
        let (small, large) = if upper {
            (above, below)
        } else {
            (below, above)
        };
        ensure!(
            tail(small) <= target * (1.0 - 1e-9),
            small,
            tail(small),
            target
        );
        ensure!(
            tail(large) >= target * (1.0 + 1e-9),
            large,
            tail(large),
            target
        );
        Ok(())
    }

    /// Compares derivatives in the argument and each continuous parameter with differences.
    fn check_gradient(
        &self,
        argument: f64,
        argument_step: f64,
        function: impl Fn(&dyn Scalar, Real) -> Real,
    ) -> Result<(), String> {
        let inputs = [&[argument], &self.parameters[..]].concat();
        let (value, partials) = gradient(&inputs, |x| function(&*make(self.name, &x[1..]), x[0]));
        for (i, &partial) in partials.iter().enumerate() {
            let step = match i.checked_sub(1).map(|i| self.kinds[i]) {
                None => argument_step,
                Some(Parameter::Whole | Parameter::WholeAbove) => 0.0,
                Some(_) => 1e-7,
            };
            let at = |step: f64| {
                let mut moved = inputs.clone();
                moved[i] += step;
                function(&*make_constant(self.name, &moved[1..]), moved[0].into()).value()
            };
            if step > 0.0 && value.is_finite() {
                let difference = (at(step) - at(-step)) / (2.0 * step);
                let noise = 1e-13 * (1.0 + value.abs()) / step;
                ensure!(
                    agree(partial, difference, 1e-4, noise),
                    i,
                    partial,
                    difference
                );
            }
        }
        Ok(())
    }
}

#[test]
fn continuous_draws_invert_the_cdf() {
    for_all(CONTINUOUS, STATED, 8.0, 400, |case| {
        let x = case.draw();
        let slack = 1e-10 * x.abs() + 2.0 * f64::MIN_POSITIVE;
        // A shifted family's draw is rounded at the size of its location.
        let shifted = case.kinds.contains(&Parameter::Location);
        let slack = slack + if shifted { 1e-14 } else { 0.0 };
        case.brackets_seed(x - slack, x + slack)
    });
}

#[test]
fn discrete_draws_invert_the_cdf() {
    for (sizes, reach) in [(STATED, 8.0), ((0.0, 3.0), 3.0)] {
        for_all(DISCRETE, sizes, reach, 1000, |case| {
            let k = case.draw();
            case.brackets_seed(k - 1.0, k)
        });
    }
}

#[test]
fn quantiles_invert_the_cdf() {
    for_all(CONTINUOUS, MODERATE, 3.0, 100, |case| {
        let p = normal_cdf(case.seed);
        let back = case.law.cdf(case.law.quantile(p.into())).value();
        ensure!(agree(back, p, 1e-8, 0.0), back, p);
        Ok(())
    });
    for_all(DISCRETE, (-1.0, 3.0), 6.0, 200, |case| {
        let k = case.draw();
        let p = case.law.cdf(k.into());
        let back = case.law.quantile(p).value();
        ensure!(back == k || (p == 1.0 && back > k), back, k, p);
        Ok(())
    });
}

#[test]
fn the_density_is_the_derivative_of_the_cdf() {
    for_all(CONTINUOUS, MODERATE, 4.0, 100, |case| {
        let x = case.draw();
        let (_, slope) = gradient(&[x], |x| case.law.cdf(x[0]));
        let density = case.log_density(x).exp();
        ensure!(agree(slope[0], density, 1e-8, 0.0), slope[0], density);
        Ok(())
    });
    for_all(DISCRETE, (-1.0, 3.0), 5.0, 100, |case| {
        let (k, upper) = (case.draw(), case.seed > 0.0);
        let tail = |k: f64| case.law.log_tail(k.into(), upper).value().exp();
        let (step, mass) = ((tail(k) - tail(k - 1.0)).abs(), case.log_density(k).exp());
        ensure!(agree(step, mass, 1e-8, 0.0), step, mass);
        Ok(())
    });
}

#[test]
fn gradients_match_differences() {
    for (families, continuous) in [(CONTINUOUS, true), (DISCRETE, false)] {
        for_all(families, MODERATE, 2.0, 48, |case| {
            let x = case.draw();
            let mut step = 0.0;
            if continuous {
                case.check_gradient(case.seed, 1e-6, |d, z| d.at_seed(z))?;
                case.check_gradient(normal_cdf(case.seed), 1e-7, |d, p| d.quantile(p))?;
                let gap = |by: f64| (case.law.at_seed((case.seed + by).into()).value() - x).abs();
                step = 1e-5 * gap(0.2).min(gap(-0.2));
            }
            case.check_gradient(x, step, |d, x| d.log_density(x))?;
            case.check_gradient(x, 0.0, |d, x| d.log_density_of_two(x, x))?;
            case.check_gradient(x, step, |d, x| d.log_tail(x, false))?;
            case.check_gradient(x, step, |d, x| d.log_tail(x, true))
        });
    }
}

#[test]
fn a_slice_scores_the_sum_of_its_elements() {
    for families in [CONTINUOUS, DISCRETE] {
        for_all(families, MODERATE, 3.0, 10, |case| {
            let x = case.draw();
            for y in [case.law.at_seed(1.into()).value(), -4.0, f64::INFINITY] {
                let joint = case.law.log_density_of_two(x.into(), y.into()).value();
                let sum = case.log_density(x) + case.log_density(y);
                ensure!(agree(joint, sum, 1e-12, 1e-12), y, joint, sum);
            }
            Ok(())
        });
    }
}

#[test]
fn draws_increase_with_the_seed_and_stay_finite_at_any_size() {
    for_all(&CONTINUOUS[..18], (-12.0, 12.0), 1.0, 40, |case| {
        let mut last = f64::NEG_INFINITY;
        for seed in [
            -1e6, -100.0, -39.0, -9.0, -1.0, 0.0, 1.0, 9.0, 39.0, 100.0, 1e6,
        ] {
            let x = case.law.at_seed(seed.into()).value();
            ensure!(x.is_finite() && x >= last, seed, x, last);
            last = x;
        }
        Ok(())
    });
}

#[test]
fn valid_input_never_gives_nan() {
    let (max, infinity) = (f64::MAX, f64::INFINITY);
    let sizes = [
        0.0, 5e-324, 1e-300, 1e-9, 0.5, 1.0, 2.0, 1e9, 1e300, max, infinity,
    ];
    let plain_continuous = &CONTINUOUS[..18];
    for (families, range) in [
        (plain_continuous, (-100.0, 100.0)),
        (CONTINUOUS, STATED),
        (DISCRETE, (-30.0, 30.0)),
    ] {
        for_all(families, range, 40.0, 40, |case| {
            for x in sizes.into_iter().flat_map(|x| [x, -x]) {
                ensure!(!case.log_density(x).is_nan(), x);
                for upper in [false, true] {
                    ensure!(case.law.log_tail(x.into(), upper) <= 0.0, x, upper);
                }
            }
            if families.len() != DISCRETE.len() {
                ensure!(case.draw().is_finite(), case.draw());
            }
            Ok(())
        });
    }
}

#[test]
fn gradients_of_draws_are_never_nan() {
    for_all(CONTINUOUS, STATED, 40.0, 100, |case| {
        let inputs = [&[case.seed], &case.parameters[..]].concat();
        let (x, partials) = gradient(&inputs, |x| make(case.name, &x[1..]).at_seed(x[0]));
        ensure!(
            x.abs() > 1e300 || !partials.iter().any(|d| d.is_nan()),
            x,
            &partials
        );
        Ok(())
    });
}

#[test]
fn an_invalid_parameter_is_named_and_gives_nan() {
    for families in [CONTINUOUS, DISCRETE] {
        for_all(families, MODERATE, 1.0, 1, |case| {
            ensure!(case.law.check().is_ok(), case.law.check());
            for (i, kind) in case.kinds.iter().enumerate() {
                let wrong: &[f64] = match kind {
                    Parameter::Location => &[f64::NAN],
                    Parameter::Positive if case.name == "truncated_gamma" && i == 0 => &[f64::NAN],
                    Parameter::Positive => &[-1.0, f64::NAN, f64::INFINITY],
                    Parameter::Probability => &[-0.1, 1.1, f64::NAN],
                    Parameter::Whole if case.name.contains("binomial") => &[-1.0],
                    Parameter::Whole => &[],
                    Parameter::Above | Parameter::WholeAbove => &[-5.0],
                };
                for &value in wrong {
                    let mut parameters = case.parameters.clone();
                    parameters[i] = value;
                    let law = make_constant(case.name, &parameters);
                    let message = law.check().err().map(|e| e.to_string());
                    ensure!(
                        message.as_ref().is_some_and(|m| m.contains("must be")),
                        i,
                        value
                    );
                    ensure!(law.log_density(1.into()).is_nan(), i, value);
                    ensure!(
                        law.log_density_of_two(1.into(), 0.into()).is_nan(),
                        i,
                        value
                    );
                    ensure!(law.cdf(1.into()).is_nan(), i, value);
                }
            }
            Ok(())
        });
    }
}
