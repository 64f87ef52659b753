//! Families with a location, a scale and no shape: Cauchy, Laplace, logistic and Gumbel.

use std::f64::consts::{FRAC_PI_2, LN_2, PI};

use lazyppl_ad::__private::quick_ln_1p;
use lazyppl_ad::Real;

use super::arithmetic::{ln_1p_square, scaled, symmetric_quantile, symmetric_tail};
use super::{Continuous, ContinuousLaw};
use crate::distributions::Tail;
use crate::distributions::constants::{INFINITY, ZERO};
use crate::model::centring::{Fit, Link, Outline};
use crate::model::require::{Checked, Require};

/// Roughly how much wider than its scale the bulk of each family is.
const WIDENING: f64 = 1.5;

/// Defines a family from its standard member, whose density is given with its slope.
macro_rules! family {
    (
        $(#[$doc:meta])* $name:ident -> $law:ident;
        log_density: |$at:ident| $density:expr;
        tail: |$u:ident| $tail:expr;
        quantile: |$level:ident| $quantile:expr;
        $(between: $between:ident;)?
    ) => {
        #[doc = concat!("The law of [`", stringify!($name), "`].")]
        #[derive(Clone, Copy, Debug)]
        pub struct $law {
            location: Real,
            scale: Real,
        }

        $(#[$doc])*
        #[inline(always)]
        pub fn $name(location: impl Into<Real>, scale: impl Into<Real>) -> Continuous<$law> {
            Continuous($law { location: location.into(), scale: scale.into() })
        }

        impl ContinuousLaw for $law {
            #[inline(always)]
            fn check(&self) -> Checked {
                Require(stringify!($name)).finite("location", self.location)?;
                Require(stringify!($name)).positive("scale", self.scale)
            }

            #[inline(always)]
            fn log_density(&self, x: Real) -> Real {
                let scale = self.scale.value();
                let $at = (x.value() - self.location.value()) / scale;
                let (value, slope): (f64, f64) = $density;
                let partials = [
                    (x, slope / scale),
                    (self.location, -slope / scale),
                    (self.scale, -(1.0 + slope * $at) / scale),
                ];
                Real::from_partials(value - scale.ln(), partials)
            }

            fn tail(&self, x: Real) -> Tail {
                let $u = (x - self.location) / self.scale;
                $tail
            }

            #[inline]
            fn quantile(&self, $level: Tail) -> Real {
                self.location + self.scale * $quantile
            }

            #[inline]
            fn outline(&self) -> Option<Outline> {
                Some(Outline::new(Link::Identity, self.location, self.scale * WIDENING, Fit::Rough))
            }

            $(#[inline(always)]
            fn quick_log_mass(&self, low: Real, high: Real) -> Option<Real> {
                let inverse = self.scale.value().recip();
                let [from, to] = [low, high].map(|end| (end.value() - self.location.value()) * inverse);
                let (value, by_from, by_to) = $between(from, to)?;
                let by_scale = -(scaled(by_from, from) + scaled(by_to, to));
                let partials = [
                    (low, by_from * inverse),
                    (high, by_to * inverse),
                    (self.location, -(by_from + by_to) * inverse),
                    (self.scale, by_scale * inverse),
                ];
                Some(Real::from_partials(value, partials))
            })?
        }
    };
}

/// `ln atan(1 / u)` for `u ≥ 0`, with a derivative that does not underflow on the way.
fn log_arccot(u: Real) -> Real {
    let angle = 1.0_f64.atan2(u.value());
    u.chain(angle.ln(), -1.0 / (angle + angle * u.value() * u.value()))
}

/// The inverse of [`log_arccot`].
#[inline]
fn cot_exp(log: Real) -> Real {
    let angle = log.value().exp();
    let u = 1.0 / angle.tan();
    log.chain(u, -(angle + angle * u * u))
}

family! {
    /// The Cauchy distribution, whose quartiles are `location ± scale`.
    ///
    /// ```
    /// # use lazyppl::prelude::*;
    /// assert!((cauchy(1, 2).cdf(3) - 0.75).abs() < 1e-15);
    /// ```
    cauchy -> Cauchy;
    log_density: |u| (-PI.ln() - ln_1p_square(u), -2.0 / (u + 1.0 / u));
    tail: |u| symmetric_tail(u, |u| log_arccot(u) - PI.ln());
    quantile: |tail| symmetric_quantile(tail, |log| cot_exp(log + PI.ln()));
}

family! {
    /// The Laplace distribution, with density `exp(-|x - location| / scale) / (2 scale)`.
    ///
    /// ```
    /// # use lazyppl::prelude::*;
    /// assert_eq!(laplace(0, 0.5).log_density(-1), -2.0);
    /// ```
    laplace -> Laplace;
    log_density: |u| (-LN_2 - u.abs(), if u == 0.0 { 0.0 } else { -u.signum() });
    tail: |u| symmetric_tail(u, |u| -u - LN_2);
    quantile: |tail| symmetric_quantile(tail, |log| -log - LN_2);
}

family! {
    /// The logistic distribution, whose CDF is `1 / (1 + exp(-(x - location) / scale))`.
    ///
    /// ```
    /// # use lazyppl::prelude::*;
    /// assert!((logistic(0, 1).quantile(0.75) - 3.0_f64.ln()).abs() < 1e-15);
    /// ```
    logistic -> Logistic;
    log_density: |u| {
        let odds = (-u.abs()).exp();
        (-u.abs() - 2.0 * odds.ln_1p(), ((1.0 - odds) / (1.0 + odds)).copysign(-u))
    };
    tail: |u| symmetric_tail(u, |u| -u.softplus());
    quantile: |tail| (tail.log_lower() - tail.log_upper());
    between: logistic_between;
}

/// The log probability of an interval that is neither narrow nor far out, and its derivative for each end.
#[inline]
fn logistic_between(from: f64, to: f64) -> Option<(f64, f64, f64)> {
    if !(to - from > 0.01 && from < 100.0 && to > -100.0) {
        return None;
    }
    // The odds of a value below the interval, and of one above it.
    let (below, above) = (from.exp(), (-to).exp());
    let (both, whole) = (below * above, (1.0 + below) * (1.0 + above));
    let (inside, outside) = ((1.0 - both) / whole, (below + above + 2.0 * both) / whole);
    let value = if outside < 0.01 {
        quick_ln_1p(-outside)
    } else {
        inside.ln()
    };
    let share = (whole * (1.0 - both)).recip();
    Some((
        value,
        -below * (1.0 + above).powi(2) * share,
        above * (1.0 + below).powi(2) * share,
    ))
}

family! {
    /// The Gumbel distribution of maxima, whose CDF is `exp(-exp(-(x - location) / scale))`.
    ///
    /// ```
    /// # use lazyppl::prelude::*;
    /// assert_eq!(gumbel(5, 2).log_cdf(5), -1.0);
    /// ```
    gumbel -> Gumbel;
    log_density: |u| {
        let hazard = (-u).exp();
        (-u.max(f64::MIN) - hazard, hazard - 1.0)
    };
    tail: |u| Tail::of_log_hazard(-u).mirrored();
    quantile: |tail| -tail.mirrored().log_hazard();
}

/// The law of [`half_cauchy`].
#[derive(Clone, Copy, Debug)]
pub struct HalfCauchy {
    scale: Real,
}

/// The absolute value of `cauchy(0, scale)`, whose median is `scale`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((half_cauchy(5).quantile(0.5) - 5.0).abs() < 1e-12);
/// ```
#[inline(always)]
pub fn half_cauchy(scale: impl Into<Real>) -> Continuous<HalfCauchy> {
    let scale = scale.into();
    Continuous(HalfCauchy { scale })
}

impl ContinuousLaw for HalfCauchy {
    #[inline(always)]
    fn check(&self) -> Checked {
        Require("half_cauchy").positive("scale", self.scale)
    }

    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (ZERO, INFINITY)
    }

    #[inline(always)]
    fn log_density(&self, x: Real) -> Real {
        cauchy(0, self.scale).0.log_density(x) + LN_2
    }

    fn tail(&self, x: Real) -> Tail {
        let u = x / self.scale;
        let upper = u > 1.0;
        let log_angle = if upper { log_arccot(u) } else { u.atan().ln() };
        Tail::new(upper, log_angle - FRAC_PI_2.ln())
    }

    fn quantile(&self, tail: Tail) -> Real {
        self.scale
            * match tail.smaller() {
                (true, log) => cot_exp(log + FRAC_PI_2.ln()),
                (false, log) => (log.exp() * FRAC_PI_2).tan(),
            }
    }

    #[inline]
    fn at_seed(&self, seed: Real) -> Real {
        let upper = seed > 0.0;
        let tangent = (if upper { -seed } else { seed }.normal_cdf() * FRAC_PI_2).tan();
        if !upper {
            self.scale * tangent
        } else if tangent > 1e-100 {
            self.scale / tangent
        } else {
            self.quantile(Tail::of_seed(seed))
        }
    }

    #[inline]
    fn outline(&self) -> Option<Outline> {
        Some(Outline::new(
            Link::Log,
            self.scale.ln(),
            FRAC_PI_2,
            Fit::Rough,
        ))
    }
}
