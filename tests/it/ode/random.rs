//! Seeded random linear systems with doses, in any units, against their closed forms.

use lazyppl::ad::gradient;
use lazyppl::prelude::*;
use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

const DOSES: usize = 4;
const TIMES: [f64; 3] = [3.1, 6.0, 10.0];

/// `y′ = -V diag(rates) V⁻¹ y`, in units of its own for each component and for time. The parameters
/// are the rates, and then each dose's time, duration and amount.
struct System {
    modes: DMatrix<f64>,
    inverse: DMatrix<f64>,
    units: Vec<f64>,
    hour: f64,
    start: Vec<f64>,
    /// The component that each dose goes to. They are given in turn as a dose, an infusion, a window
    /// between `Real`s, and one between floats.
    targets: [usize; DOSES],
    parameters: Vec<f64>,
}

impl System {
    fn random(seed: u64) -> Self {
        let rng = &mut Pcg64Mcg::seed_from_u64(seed);
        let size = rng.random_range(1..=4);
        let mut power = |least: f64, most: f64| 10.0_f64.powf(rng.random_range(least..most));
        let (shared, is_mixed, hour) =
            (power(-12.0, 12.0), power(-1.0, 1.0) > 1.0, power(-4.0, 4.0));
        let units =
            Vec::from_iter((0..size).map(|_| if is_mixed { power(-12.0, 12.0) } else { shared }));
        let quickest = if seed.is_multiple_of(4) { 5.0 } else { 1.0 };
        let mut parameters = Vec::from_iter((0..size).map(|_| power(-1.5, quickest)));
        for _ in 0..DOSES {
            parameters.extend([power(-1.0, 0.9), power(-3.0, 0.3), power(-1.0, 1.0)]);
        }
        let entry = |row, column| f64::from(row == column) + rng.random_range(-0.3..0.3);
        let modes = DMatrix::from_fn(size, size, entry);
        Self {
            inverse: modes.clone().try_inverse().unwrap(),
            start: (0..size)
                .map(|_| rng.random_range(-1.0..1.0_f64).max(0.0))
                .collect(),
            targets: [(); DOSES].map(|()| rng.random_range(0..size)),
            modes,
            units,
            hour,
            parameters,
        }
    }

    fn doses(&self, x: &[Real]) -> [[Real; 3]; DOSES] {
        let mut doses: [_; DOSES] =
            std::array::from_fn(|dose| [0, 1, 2].map(|k| x[self.units.len() + 3 * dose + k]));
        let [.., [time, duration, _]] = &mut doses;
        (*time, *duration) = (time.value().into(), duration.value().into());
        doses
    }

    /// A weighted sum of the components at each of the times, in the common unit.
    fn solved(&self, x: &[Real], is_stiff: bool) -> Real {
        let (all, units, hour) = (0..self.units.len(), &self.units, self.hour);
        let in_units = |([time, duration, amount], target): ([Real; 3], usize)| {
            (time * hour, duration * hour, amount * units[target])
        };
        let doses = Vec::from_iter(self.doses(x).into_iter().zip(self.targets).map(in_units));
        let entry = |row, column| {
            let of_mode =
                |mode: usize| x[mode] * self.modes[(row, mode)] * self.inverse[(mode, column)];
            all.clone().map(of_mode).sum::<Real>() * (-units[row] / units[column] / hour)
        };
        let matrix = Vec::from_iter(
            all.clone()
                .map(|row| Vec::from_iter(all.clone().map(|k| entry(row, k)))),
        );
        let slope = |t: f64, y: Vec<Real>| {
            let mut slope = Vec::from_iter(
                matrix
                    .iter()
                    .map(|row| row.iter().zip(&y).map(|(a, y)| a * y).sum::<Real>()),
            );
            let [
                (from, length, amount),
                (plain_from, plain_length, plain_amount),
            ] = [doses[2], doses[3]];
            if t >= from && t < from + length {
                slope[self.targets[2]] += amount / length;
            }
            if (plain_from.value()..(plain_from + plain_length).value()).contains(&t) {
                slope[self.targets[3]] += plain_amount / plain_length;
            }
            slope
        };
        let equation = ode(
            Vec::from_iter(all.clone().map(|k| self.start[k] * units[k])),
            slope,
        )
        .doses(self.targets[0], [(doses[0].0, doses[0].2)])
        .infusions(self.targets[1], [doses[1]]);
        let equation = if is_stiff { equation.stiff() } else { equation };
        let path = equation.at(TIMES.map(|time| time * hour)).unwrap();
        let terms = path
            .iter()
            .flat_map(|y| all.clone().map(move |k| y[k] / units[k] * weight(k)));
        terms.sum()
    }

    fn exact(&self, x: &[Real]) -> Real {
        let all = 0..self.units.len();
        let of_mode = |mode: usize, now: f64| {
            let (rate, start) = (
                x[mode],
                all.clone().map(|k| self.inverse[(mode, k)] * self.start[k]),
            );
            let fading = |since: Real| (rate * (since.min(now) - now)).exp();
            let of_dose = |(dose, [time, duration, amount]): (usize, [Real; 3])| {
                let left = match dose {
                    0 => fading(time) * f64::from(time < now),
                    _ => (fading(time + duration) - fading(time)) / (rate * duration),
                };
                amount * left * self.inverse[(mode, self.targets[dose])]
            };
            let dosed: Real = self.doses(x).into_iter().enumerate().map(of_dose).sum();
            let seen: f64 = all.clone().map(|k| weight(k) * self.modes[(k, mode)]).sum();
            seen * (dosed + start.sum::<f64>() * fading(0.into()))
        };
        let at = |now| all.clone().map(move |mode| of_mode(mode, now));
        TIMES.into_iter().flat_map(at).sum()
    }
}

fn weight(component: usize) -> f64 {
    1.0 + 0.5 * component as f64
}

/// The largest errors in the value and in its derivatives for the parameters' logarithms, as shares
/// of all that is given to the system.
fn errors(seed: u64, is_stiff: bool) -> [f64; 2] {
    let system = System::random(seed);
    let at = &system.parameters;
    let (found, exact) = (
        gradient(at, |x| system.solved(x, is_stiff)),
        gradient(at, |x| system.exact(x)),
    );
    let amounts = at[system.units.len()..].chunks(3).map(|dose| dose[2]);
    let given: f64 = amounts.chain(system.start.iter().copied()).sum();
    let of_slope =
        |k: usize| (found.1[k] - exact.1[k]).abs() * at[k] / given.max(exact.1[k].abs() * at[k]);
    let worst = (0..at.len()).map(of_slope).max_by(f64::total_cmp);
    [(found.0 - exact.0).abs() / given, worst.unwrap()]
}

fn assert_right(seeds: std::ops::Range<u64>) {
    let mut worst = [0.0_f64; 2];
    for seed in seeds {
        let found = errors(seed, seed % 8 == 1);
        assert!(
            found[0] < 1e-5 && found[1] < 1e-4,
            "system {seed}: {found:?}"
        );
        worst = [0, 1].map(|k| worst[k].max(found[k]));
    }
    println!("the worst errors in value and gradient are {worst:?}");
}

#[test]
fn a_few_agree_in_value_and_gradient() {
    assert_right(0..16);
}

#[test]
#[ignore = "long: run with --ignored"]
fn many_agree_in_value_and_gradient() {
    assert_right(16..400);
}
