//! The log density of each continuous family, over lanes.

use std::f64::consts::{FRAC_2_PI, LN_2, PI};

use lazyppl_ad::__private::LN_SQRT_TAU;
use lazyppl_ad::__private::simd::{Lanes, Mask, Simd};
use lazyppl_ad::Vector;

use super::Each;
use super::facts::Facts;
use super::family::{COLUMNS, Family, Formula, Terms, families, sum_block, terms};
use super::normal::SHARED_SD;
use crate::distributions::{self, Continuous, laws};

/// Beyond this a shape's terms cancel too many of their digits.
const LARGEST_SHAPE: f64 = 1e5;

/// For the families of positive values, whose kernels leave out a factor of 1 / x.
const LOGARITHM: Facts = Facts::new(|x, _| [-x.ln(), x.ln(), 0.0]);

families! {
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// #[model]
    /// fn regression(x: &Matrix, y: &[f64]) {
    ///     let intercept = sample!(normal(0, 10));
    ///     let slopes = sample!(normal(0, 1).repeat(x.columns()));
    ///     let noise = sample!(half_normal(1));
    ///     observe!(normal_each(intercept + x * &slopes, noise), y);
    /// }
    /// # let _ = regression(&Matrix::from_rows([[1.0]]).unwrap(), &[2.0]);
    ///
    /// let both = normal_each([0, 5], 2).log_density([1, 4]);
    /// assert!((both - 2.0 * normal(0, 2).log_density(1.0)).abs() < 1e-14);
    /// ```
    normal_each(means, sds) of normal: Continuous<laws::Normal> {
        shortcut: SHARED_SD;
        normaliser: [1], |[.., sd, _]| at_column::<_, 2>(over(sd, -LN_SQRT_TAU));
        kernel: |[x, mean, sd, _], _| {
            let at = Standard::new(x - mean, sd);
            at.terms(at.u * at.u * -0.5, -at.u)
        };
    }

    half_normal_each(sds) of half_normal: Continuous<laws::HalfNormal> {
        normaliser: [0], |[_, sd, ..]| at_column::<_, 1>(over(sd, LN_2 - LN_SQRT_TAU));
        kernel: |[x, sd, ..], _| {
            let at = Standard::new(x, sd);
            at.folded_terms(at.u * at.u * -0.5, -at.u)
        };
    }

    log_normal_each(log_means, log_sds) of log_normal: Continuous<laws::LogNormal> {
        facts: LOGARITHM;
        normaliser: [1], |[.., sd, _]| at_column::<_, 2>(over(sd, -LN_SQRT_TAU));
        kernel: |[x, mean, sd, _], [log, _]| {
            let at = Standard::new(log - mean, sd);
            let pull = at.u * at.inverse;
            terms(at.u * at.u * -0.5, [(-1.0 - pull) / x, pull, pull * at.u])
        };
    }

    student_t_each(dofs, locations, scales) of student_t: Continuous<laws::StudentT> {
        normaliser: [0], |[_, dof, ..]| at_column::<_, 1>(student_peak(dof));
        kernel: |[x, dof, location, scale], _| {
            let [value, by_x, by_dof, by_scale] = student(x - location, dof, scale);
            terms(value, [by_x, by_dof, -by_x, by_scale])
        };
    }

    half_student_t_each(dofs, scales) of half_student_t: Continuous<laws::HalfStudentT> {
        normaliser: [0], |[_, dof, ..]| at_column::<_, 1>(student_peak(dof));
        kernel: |[x, dof, scale, _], _| {
            let [value, by_x, by_dof, by_scale] = student(x, dof, scale);
            terms(value + LN_2, [by_x, by_dof, by_scale]).only_if(is_not_negative(x))
        };
    }

    cauchy_each(locations, scales) of cauchy: Continuous<laws::Cauchy> {
        normaliser: [1], |[.., scale, _]| at_column::<_, 2>(over(scale, -PI.ln()));
        kernel: |[x, location, scale, _], _| {
            let at = Standard::new(x - location, scale);
            at.terms(-(at.u * at.u).ln_1p(), at.u * -2.0 / at.u.mul_add(at.u, 1.0))
        };
    }

    half_cauchy_each(scales) of half_cauchy: Continuous<laws::HalfCauchy> {
        normaliser: [0], |[_, scale, ..]| at_column::<_, 1>(over(scale, FRAC_2_PI.ln()));
        kernel: |[x, scale, ..], _| {
            let at = Standard::new(x, scale);
            at.folded_terms(-(at.u * at.u).ln_1p(), at.u * -2.0 / at.u.mul_add(at.u, 1.0))
        };
    }

    laplace_each(locations, scales) of laplace: Continuous<laws::Laplace> {
        normaliser: [1], |[.., scale, _]| at_column::<_, 2>(over(scale, -LN_2));
        kernel: |[x, location, scale, _], _| {
            let at = Standard::new(x - location, scale);
            at.terms(at.u.negative_abs(), -sign(at.u))
        };
    }

    logistic_each(locations, scales) of logistic: Continuous<laws::Logistic> {
        normaliser: [1], |[.., scale, _]| at_column::<_, 2>(over(scale, 0.0));
        kernel: |[x, location, scale, _], _| {
            let at = Standard::new(x - location, scale);
            let odds = at.u.negative_abs().exp_nonpositive();
            let slope = sign(at.u) * (odds - 1.0) / (odds + 1.0);
            at.terms(at.u.negative_abs(), slope).less_ln_1p(odds * (odds + 2.0))
        };
    }

    gumbel_each(locations, scales) of gumbel: Continuous<laws::Gumbel> {
        normaliser: [1], |[.., scale, _]| at_column::<_, 2>(over(scale, 0.0));
        kernel: |[x, location, scale, _], _| {
            let at = Standard::new(x - location, scale);
            let hazard = (-at.u).exp();
            at.terms(-at.u - hazard, hazard - 1.0)
        };
    }

    uniform_each(lows, highs) of uniform: Continuous<laws::Uniform> {
        kernel: |[x, low, high, _], _| {
            let [value, by_width] = over(high - low, 0.0);
            let is_inside = is_not_negative(x - low) & is_not_negative(high - x);
            terms(value, [x.filled(0.0), -by_width, by_width]).only_if(is_inside)
        };
    }

    exponential_each(rates) of exponential: Continuous<laws::Exponential> {
        normaliser: [0], |[_, rate, ..]| at_column::<_, 1>([rate.ln_or_nan(), 1.0 / rate]);
        kernel: |[x, rate, ..], _| terms(-rate * x, [-rate, -x]).only_if(is_not_negative(x));
    }

    weibull_each(shapes, scales) of weibull: Continuous<laws::Weibull> {
        facts: LOGARITHM;
        normaliser: [0], |[_, shape, ..]| {
            at_column::<_, 1>([shape.ln_or_nan(), 1.0 / shape]).only_if(shape.less(LARGEST_SHAPE))
        };
        kernel: |[x, shape, scale, _], [log, _]| {
            let log = log - scale.ln_or_nan();
            let hazard = (shape * log).exp();
            let by_log = shape * (1.0 - hazard);
            let slopes = [(by_log - 1.0) / x, log * (1.0 - hazard), -by_log / scale];
            terms(shape * log - hazard, slopes)
        };
    }

    pareto_each(minimums, shapes) of pareto: Continuous<laws::Pareto> {
        facts: LOGARITHM;
        normaliser: [1], |[.., shape, _]| {
            at_column::<_, 2>([shape.ln_or_nan(), 1.0 / shape]).only_if(shape.less(LARGEST_SHAPE))
        };
        kernel: |[x, minimum, shape, _], [log, _]| {
            let log = minimum.ln_or_nan() - log;
            terms(shape * log, [(-1.0 - shape) / x, shape / minimum, log])
                .only_if(is_not_negative(x - minimum))
        };
    }

    gamma_each(shapes, rates) of gamma: Continuous<laws::Gamma> {
        facts: LOGARITHM;
        normaliser: [0], |[_, shape, ..]| at_column::<_, 1>(over_gamma(shape));
        kernel: |[x, shape, rate, _], [log, _]| {
            let log = log + rate.ln_or_nan();
            terms(shape * log - rate * x, [(shape - 1.0) / x - rate, log, shape / rate - x])
        };
    }

    inverse_gamma_each(shapes, scales) of inverse_gamma: Continuous<laws::InverseGamma> {
        facts: LOGARITHM;
        normaliser: [0], |[_, shape, ..]| at_column::<_, 1>(over_gamma(shape));
        kernel: |[x, shape, scale, _], [log, _]| {
            let (log, inverse) = (scale.ln_or_nan() - log, 1.0 / x);
            let by_x = (scale * inverse - shape - 1.0) * inverse;
            terms(shape * log - scale * inverse, [by_x, log, shape / scale - inverse])
        };
    }

    chi_squared_each(dofs) of chi_squared: Continuous<laws::ChiSquared> {
        facts: LOGARITHM;
        normaliser: [0], |[_, dof, ..]| {
            let [value, slope] = over_gamma(dof * 0.5);
            at_column::<_, 1>([value, slope * 0.5])
        };
        kernel: |[x, dof, ..], [log, _]| {
            let half_log = (log - LN_2) * 0.5;
            terms(dof * half_log - x * 0.5, [(dof * 0.5 - 1.0) / x - 0.5, half_log])
        };
    }

    beta_each(a, b) of beta: Continuous<laws::Beta> {
        facts: Facts::new(|x, _| [-x.ln() - (-x).ln_1p(), x.ln(), (-x).ln_1p()]);
        normaliser: [0, 1], |[x, a, b, _]| {
            let ([rise, by_a, by_sum], [value, by_b]) = (a.log_gamma_ratio(b), over_gamma(b));
            terms(rise + value, [x.filled(0.0), by_a, by_sum + by_b])
                .only_if(a.greater(0.0) & a.less(LARGEST_SHAPE))
        };
        kernel: |[x, a, b, _], [log, log_rest]| {
            let by_x = (a - 1.0) / x - (b - 1.0) / (1.0 - x);
            terms(a * log + b * log_rest, [by_x, log, log_rest])
        };
    }
}

/// A distance from the location, in units of the scale.
#[derive(Clone, Copy)]
struct Standard<S: Simd> {
    u: Lanes<S>,
    inverse: Lanes<S>,
}

impl<S: Simd> Standard<S> {
    #[inline(always)]
    fn new(gap: Lanes<S>, scale: Lanes<S>) -> Self {
        let inverse = 1.0 / scale;
        Self {
            u: gap * inverse,
            inverse,
        }
    }

    /// From a function of `u` and its derivative, for a family with a location and a scale.
    #[inline(always)]
    fn terms(self, value: Lanes<S>, slope: Lanes<S>) -> Terms<S> {
        let by_x = slope * self.inverse;
        terms(value, [by_x, -by_x, -by_x * self.u])
    }

    /// The same for a family that starts at zero and has only a scale.
    #[inline(always)]
    fn folded_terms(self, value: Lanes<S>, slope: Lanes<S>) -> Terms<S> {
        let by_x = slope * self.inverse;
        let is_inside = self.u.greater(0.0);
        terms(value, [by_x, -by_x * self.u]).only_if(is_inside)
    }
}

/// A value and its derivative for one column.
#[inline(always)]
fn at_column<S: Simd, const COLUMN: usize>([value, slope]: [Lanes<S>; 2]) -> Terms<S> {
    let mut slopes = [value.filled(0.0); COLUMNS];
    slopes[COLUMN] = slope;
    terms(value, slopes)
}

/// `constant - ln(scale)`, and its derivative.
#[inline(always)]
fn over<S: Simd>(scale: Lanes<S>, constant: f64) -> [Lanes<S>; 2] {
    [constant - scale.ln_or_nan(), -1.0 / scale]
}

/// `-ln Γ(shape)`, and its derivative.
#[inline(always)]
fn over_gamma<S: Simd>(shape: Lanes<S>) -> [Lanes<S>; 2] {
    let [value, slope] = shape.log_gamma();
    [shape.less(LARGEST_SHAPE).select(-value, f64::NAN), -slope]
}

/// The log density of the standard t distribution at zero, and its derivative.
#[inline(always)]
fn student_peak<S: Simd>(dof: Lanes<S>) -> [Lanes<S>; 2] {
    let [rise, slope, _] = (dof * 0.5).log_gamma_ratio(dof.filled(0.5));
    [
        rise - (dof * PI).ln_or_nan() * 0.5,
        (slope - 1.0 / dof) * 0.5,
    ]
}

/// The rest of that log density, and its derivatives for `gap`, `dof` and `scale`.
#[inline(always)]
fn student<S: Simd>(gap: Lanes<S>, dof: Lanes<S>, scale: Lanes<S>) -> [Lanes<S>; 4] {
    let (Standard { u, inverse }, over_dof) = (Standard::new(gap, scale), 1.0 / dof);
    let (log, pull) = (
        (u * u * over_dof).ln_1p(),
        (dof + 1.0) * u / u.mul_add(u, dof),
    );
    [
        (dof + 1.0) * log * -0.5 - scale.ln_or_nan(),
        -pull * inverse,
        (pull * u * over_dof - log) * 0.5,
        (pull * u - 1.0) * inverse,
    ]
}

#[inline(always)]
fn sign<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    x.less(0.0).select(-1.0, x.greater(0.0).select(1.0, 0.0))
}

#[inline(always)]
pub(super) fn is_not_negative<S: Simd>(x: Lanes<S>) -> Mask<S> {
    x.at_least(0.0).equal(x)
}
