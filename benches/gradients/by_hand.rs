//! Log likelihoods and their gradients, derived on paper and written in plain `f64`.
//!
//! They are meant to be hard to beat without SIMD intrinsics: one pass, no allocation, nothing
//! computed twice. They leave out the priors, which lazyppl's times include, and all checks.

const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;

/// Finishes a normal likelihood whose last parameter is the sd, from the sum of squared errors and
/// the gradient of minus half that sum.
fn finish_normal(squares: f64, count: usize, parameters: &[f64], gradient: &mut [f64]) -> f64 {
    let (last, count) = (parameters.len() - 1, count as f64);
    let sd = parameters[last];
    let precision = 1.0 / (sd * sd);
    gradient[..last]
        .iter_mut()
        .for_each(|partial| *partial *= precision);
    gradient[last] = (squares * precision - count) / sd;
    -0.5 * squares * precision - count * (sd.ln() + LN_SQRT_TAU)
}

/// Parameters: intercept, slope, sd.
pub fn line(x: &[f64], y: &[f64], parameters: &[f64], gradient: &mut [f64]) -> f64 {
    let (intercept, slope) = (parameters[0], parameters[1]);
    // Separate running sums let the compiler use the baseline's vector registers.
    let [mut errors, mut moments, mut squares] = [[0.0; 4]; 3];
    let mut add = |lane: usize, x: f64, y: f64| {
        let error = y - intercept - slope * x;
        errors[lane] += error;
        moments[lane] += error * x;
        squares[lane] += error * error;
    };
    let ((xs, x_rest), (ys, y_rest)) = (x.as_chunks::<4>(), y.as_chunks::<4>());
    for (x, y) in xs.iter().zip(ys) {
        (0..4).for_each(|lane| add(lane, x[lane], y[lane]));
    }
    x_rest.iter().zip(y_rest).for_each(|(&x, &y)| add(0, x, y));
    (gradient[0], gradient[1]) = (errors.iter().sum(), moments.iter().sum());
    finish_normal(squares.iter().sum(), y.len(), parameters, gradient)
}

/// One pass over rows of `D` predictors. `link` gives a row's term and its derivative.
fn over_rows<const D: usize>(
    rows: &[[f64; D]],
    parameters: &[f64],
    gradient: &mut [f64],
    link: impl Fn(usize, f64) -> (f64, f64),
) -> f64 {
    let slopes: [f64; D] = std::array::from_fn(|j| parameters[1 + j]);
    let (mut total, mut by_intercept, mut by_slopes) = (0.0, 0.0, [0.0; D]);
    for (i, row) in rows.iter().enumerate() {
        let mut sums = [0.0; 4];
        (0..D).for_each(|j| sums[j % 4] += row[j] * slopes[j]);
        let (term, derivative) = link(i, parameters[0] + (sums[0] + sums[2]) + (sums[1] + sums[3]));
        total += term;
        by_intercept += derivative;
        (0..D).for_each(|j| by_slopes[j] += derivative * row[j]);
    }
    gradient[0] = by_intercept;
    gradient[1..=D].copy_from_slice(&by_slopes);
    total
}

/// Parameters: intercept, slopes, sd.
pub fn regression<const D: usize>(
    rows: &[[f64; D]],
    y: &[f64],
    parameters: &[f64],
    gradient: &mut [f64],
) -> f64 {
    let squares = over_rows(rows, parameters, gradient, |i, mean| {
        ((y[i] - mean).powi(2), y[i] - mean)
    });
    finish_normal(squares, y.len(), parameters, gradient)
}

/// Parameters: intercept, slopes.
pub fn logistic<const D: usize>(
    rows: &[[f64; D]],
    y: &[bool],
    parameters: &[f64],
    gradient: &mut [f64],
) -> f64 {
    over_rows(rows, parameters, gradient, |i, logit| {
        let sign = if y[i] { 1.0 } else { -1.0 };
        let (margin, odds) = (sign * logit, (-logit.abs()).exp());
        let miss = if margin < 0.0 { 1.0 } else { odds } / (1.0 + odds);
        (margin.min(0.0) - (1.0 + odds).ln(), sign * miss)
    })
}

/// Parameters: mu, alpha0, alpha1, beta1. Carries the variance's own gradient forwards.
pub fn garch(y: &[f64], first_sd: f64, parameters: &[f64], gradient: &mut [f64]) -> f64 {
    let [mu, alpha0, alpha1, beta1] = std::array::from_fn(|k| parameters[k]);
    let (mut variance, mut slopes) = (first_sd * first_sd, [0.0; 4]);
    let (mut total, mut sums) = (0.0, [0.0; 4]);
    for y in y {
        let (error, precision) = (y - mu, 1.0 / variance);
        let standardised = error * error * precision;
        total += standardised + variance.ln();
        let by_variance = 0.5 * (standardised - 1.0) * precision;
        let direct = [-2.0 * alpha1 * error, 1.0, error * error, variance];
        for k in 0..4 {
            sums[k] += by_variance * slopes[k];
            slopes[k] = direct[k] + beta1 * slopes[k];
        }
        sums[0] += error * precision;
        variance = alpha0 + alpha1 * error * error + beta1 * variance;
    }
    gradient.copy_from_slice(&sums);
    -0.5 * total - LN_SQRT_TAU * y.len() as f64
}

/// Parameters: two means, two sds, and the first weight.
pub fn two_normals(y: &[f64], parameters: &[f64], gradient: &mut [f64]) -> f64 {
    let [mean_a, mean_b, sd_a, sd_b, weight] = std::array::from_fn(|k| parameters[k]);
    let (inverse_a, inverse_b) = (1.0 / sd_a, 1.0 / sd_b);
    let (height_a, height_b) = ((weight * inverse_a).ln(), ((1.0 - weight) * inverse_b).ln());
    let (mut total, mut sums) = (0.0, [0.0; 5]);
    for y in y {
        let (za, zb) = ((y - mean_a) * inverse_a, (y - mean_b) * inverse_b);
        let (a, b) = (height_a - 0.5 * za * za, height_b - 0.5 * zb * zb);
        let ratio = (-(a - b).abs()).exp();
        total += a.max(b) + (1.0 + ratio).ln();
        let share_a = if a > b { 1.0 } else { ratio } / (1.0 + ratio);
        let (first_a, first_b) = (share_a * za, (1.0 - share_a) * zb);
        let terms = [first_a, first_b, first_a * za, first_b * zb, share_a];
        (0..5).for_each(|k| sums[k] += terms[k]);
    }
    let (count_a, count_b) = (sums[4], y.len() as f64 - sums[4]);
    gradient.copy_from_slice(&[
        sums[0] * inverse_a,
        sums[1] * inverse_b,
        (sums[2] - count_a) * inverse_a,
        (sums[3] - count_b) * inverse_b,
        count_a / weight - count_b / (1.0 - weight),
    ]);
    total - LN_SQRT_TAU * y.len() as f64
}

/// Parameters: the means of at most 32 equally likely components with one known sd.
pub fn equal_normals(y: &[f64], sd: f64, means: &[f64], gradient: &mut [f64]) -> f64 {
    let (precision, mut buffer) = (1.0 / (sd * sd), [0.0; 32]);
    let densities = &mut buffer[..means.len()];
    gradient.fill(0.0);
    let mut total = 0.0;
    for y in y {
        let mut top = f64::NEG_INFINITY;
        for (log, mean) in densities.iter_mut().zip(means) {
            *log = -0.5 * precision * (y - mean) * (y - mean);
            top = if *log > top { *log } else { top };
        }
        let mut sum = 0.0;
        for density in densities.iter_mut() {
            *density = (*density - top).exp();
            sum += *density;
        }
        total += top + sum.ln();
        let scale = precision / sum;
        for ((partial, density), mean) in gradient.iter_mut().zip(&*densities).zip(means) {
            *partial += density * scale * (y - mean);
        }
    }
    total - y.len() as f64 * (LN_SQRT_TAU + (sd * means.len() as f64).ln())
}
