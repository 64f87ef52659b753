//! The mass lies in a branch that the prior hides, or that looks worse until it is fitted.

use lazyppl::prelude::*;

use super::{errors, expectation, log_normal_density, mean_is, probability_is, share};
use crate::verdict::Outcome;

cases! {
    RightButWarned: line_or_parabola, nested_parabola, vague_slab, several_vague_slabs,
        vague_slab_in_doubt, quiet_or_noisy, rare_tempered, rare_called_smooth, rare_in_doubt,
        rare_pair, rare_triple, rare_category, rare_count, threshold, threshold_in_doubt,
        flat_with_choice, normal_with_choice;
}

/// Forty points on a parabola: x, x² and y.
fn parabola(noise: f64) -> [Vec<f64>; 3] {
    let xs = Vec::from_iter((0..40).map(|i| 0.25 * f64::from(i)));
    let height = |(x, error): (&f64, f64)| 40.0 - 5.0 * x + 0.7 * x * x + noise * error;
    let ys = xs.iter().zip(errors(40)).map(height).collect();
    let squares = xs.iter().map(|x| x * x).collect();
    [xs, squares, ys]
}

fn line_or_parabola(seed: u64) -> Outcome {
    let ([xs, squares, ys], vague) = (parabola(2.0), normal(0, 1000));
    let model = lazyppl::model! {
        let is_bent = sample!(bernoulli(0.5));
        let [level, slope, bend] = if is_bent {
            [sample!(vague), sample!(vague), sample!(vague)]
        } else {
            [sample!(vague), sample!(vague), 0.into()]
        };
        observe!(normal_each(level + slope * &xs + bend * &squares, 2.0), &ys);
        record!(x = is_bent);
    };
    probability_is(&model, seed, 1.0)
}

fn nested_parabola(seed: u64) -> Outcome {
    let ([xs, squares, ys], vague) = (parabola(4.0), normal(0, 1000));
    let model = lazyppl::model! {
        let is_bent = sample!(bernoulli(0.5));
        let (level, slope) = (sample!(vague), sample!(vague));
        let bend = if is_bent { sample!(vague) } else { 0.into() };
        observe!(normal_each(level + slope * &xs + bend * &squares, 4.0), &ys);
        record!(x = is_bent);
    };
    probability_is(&model, seed, 0.999_992)
}

/// All the effects are zero, or all are drawn with this width.
fn slabs(seed: u64, count: u32, width: f64, estimate: f64) -> Outcome {
    let model = lazyppl::model! {
        let is_on = sample!(bernoulli(0.5));
        for _ in 0..count {
            let effect = if is_on { sample!(normal(0, width)) } else { 0.into() };
            observe!(normal(effect, 1), estimate);
        }
        record!(x = is_on);
    };
    let mass = |sd| f64::from(count) * log_normal_density(estimate, 0.0, sd);
    probability_is(&model, seed, share(mass(width.hypot(1.0)), mass(1.0)))
}

fn vague_slab(seed: u64) -> Outcome {
    slabs(seed, 1, 1e6, 8.0)
}

fn several_vague_slabs(seed: u64) -> Outcome {
    slabs(seed, 6, 1e3, 4.5)
}

fn vague_slab_in_doubt(seed: u64) -> Outcome {
    slabs(seed, 2, 1e6, 5.25)
}

fn quiet_or_noisy(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let levels = Vec::from_iter((0..20).map(|_| sample!(normal(0, 1))));
        let is_quiet = sample!(bernoulli(0.5));
        let noise = if is_quiet { 0.01 } else { 1.0 };
        observe!(normal_each(&levels, noise), &[0.0; 20]);
        record!(x = is_quiet);
    };
    mean_is(&model, seed, 1024.0 / 1025.0, 0.02)
}

/// A fault of this prior probability shifts a reading, which comes out at just that shift.
fn fault(
    seed: u64,
    is_faulty: &(dyn Meas<Output = bool> + Sync),
    prior: f64,
    shift: f64,
) -> Outcome {
    let model = lazyppl::model! {
        let level = sample!(normal(0, 1));
        let is_faulty = sample!(*is_faulty);
        observe!(normal(level + if is_faulty { shift } else { 0.0 }, 1), shift);
        record!(x = is_faulty);
    };
    let right = share(prior.ln(), (-prior).ln_1p() - shift * shift / 4.0);
    probability_is(&model, seed, right)
}

fn rare_tempered(seed: u64) -> Outcome {
    fault(seed, &bernoulli(1e-8), 1e-8, 20.0)
}

fn rare_called_smooth(seed: u64) -> Outcome {
    fault(seed, &bernoulli(1e-10), 1e-10, 20.0)
}

fn rare_in_doubt(seed: u64) -> Outcome {
    fault(seed, &bernoulli(1e-10), 1e-10, 9.6)
}

fn rare_pair(seed: u64) -> Outcome {
    let unnoticed_leak = lazyppl::model! {
        let (leaks, alarm_works) = (sample!(bernoulli(0.01)), sample!(bernoulli(0.99)));
        leaks && !alarm_works
    };
    fault(seed, &unnoticed_leak, 1e-4, 20.0)
}

/// Each choice is only made once the one before has come out true.
fn rare_triple(seed: u64) -> Outcome {
    let all = lazyppl::model! { (0..3).all(|_| sample!(bernoulli(1e-3))) };
    fault(seed, &all, 1e-9, 20.0)
}

/// The rare value lies between two common ones.
fn rare_category(seed: u64) -> Outcome {
    let middle = lazyppl::model! { sample!(categorical([0.5, 1e-9, 0.5])) == 1 };
    fault(seed, &middle, 1e-9, 20.0)
}

fn rare_count(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let count = sample!(poisson(0.1));
        let total: Real = (0..count).map(|_| sample!(normal(10, 0.3))).sum();
        observe!(normal(total, 1), 85.4);
        record!(x = count > 8);
    };
    let log_mass = |n: f64| {
        let prior = n * 0.1_f64.ln() - lazyppl::ad::special::lgamma(n + 1.0);
        prior + log_normal_density(85.4, 10.0 * n, (1.0 + 0.09 * n).sqrt())
    };
    let right = expectation((0..40).map(f64::from), log_mass, |n| f64::from(n > 8.0));
    probability_is(&model, seed, right)
}

/// A load beyond 5 does damage of about `size`, and that much is seen.
fn overload(seed: u64, size: f64) -> Outcome {
    let model = lazyppl::model! {
        let load = sample!(normal(0, 1));
        observe!(normal(load, 3), 0);
        let damage = if load > 5.0 { sample!(normal(size, 1)) } else { 0.into() };
        observe!(normal(damage, 1), size);
        record!(x = load > 5.0);
    };
    let beyond = normal(0, 0.9_f64.sqrt()).log_survival(5).value();
    let damaged = beyond + log_normal_density(0.0, 0.0, 2.0_f64.sqrt());
    probability_is(
        &model,
        seed,
        share(damaged, log_normal_density(size, 0.0, 1.0)),
    )
}

fn threshold(seed: u64) -> Outcome {
    overload(seed, 20.0)
}

fn threshold_in_doubt(seed: u64) -> Outcome {
    overload(seed, 5.8)
}

fn flat_with_choice(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let is_high = sample!(bernoulli(0.5));
        let level = sample!(flat());
        score_log!(normal(30.0 * f64::from(is_high), 1).log_density(level));
        observe!(normal(level, 100), 15);
        record!(x = is_high);
    };
    mean_is(&model, seed, 0.5, 0.05)
}

/// The same posterior, not centred.
fn normal_with_choice(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let is_high = sample!(bernoulli(0.5));
        observe!(normal(sample!(normal(30.0 * f64::from(is_high), 1)), 100), 15);
        record!(x = is_high);
    };
    mean_is(&model, seed, 0.5, 0.05)
}
