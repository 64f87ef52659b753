//! Student's t distribution, whole and folded at zero.

use std::cell::Cell;

use std::f64::consts::LN_2;

use lazyppl_ad::__private::incomplete::Proportion;
use lazyppl_ad::Real;

use super::arithmetic::{ln_1p_square, log_ratio, scaled_exp, symmetric_quantile, symmetric_tail};
use super::{Continuous, ContinuousLaw};
use crate::distributions::Tail;
use crate::distributions::constants::{INFINITY, ZERO};
use crate::distributions::incomplete::{beta_logit_quantile, beta_tail, log_beta_half};
use crate::model::centring::{Fit, Link, Outline};
use crate::model::require::{Checked, Require};

const HALF: Real = Real::constant(0.5);
/// Roughly how much wider than its scale the bulk of a t distribution is.
const WIDENING: f64 = 1.3;

/// The law of [`student_t`].
#[derive(Clone, Copy, Debug)]
pub struct StudentT {
    dof: Real,
    location: Real,
    scale: Real,
}

/// Student's t distribution with `dof` degrees of freedom, shifted and scaled.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((student_t(10, 0, 1).quantile(0.975) - 2.228_139).abs() < 1e-6);
/// ```
#[inline(always)]
pub fn student_t(
    dof: impl Into<Real>,
    location: impl Into<Real>,
    scale: impl Into<Real>,
) -> Continuous<StudentT> {
    Continuous(StudentT {
        dof: dof.into(),
        location: location.into(),
        scale: scale.into(),
    })
}

/// The standard log density at zero.
fn log_peak(dof: Real) -> Real {
    thread_local! {
        /// A loop of observations asks for the same one each time, and it is most of their cost.
        static LAST: Cell<(f64, f64)> = const { Cell::new((f64::NAN, 0.0)) };
    }
    let compute = || -log_beta_half(dof * 0.5) - 0.5 * dof.ln();
    if !dof.is_constant() {
        return compute();
    }
    if LAST.get().0 != dof.value() {
        LAST.set((dof.value(), compute().value()));
    }
    Real::constant(LAST.get().1)
}

impl StudentT {
    /// The tail of the distance from the location. `T² / (dof + T²)` has a beta distribution.
    fn folded_tail(&self, distance: Real) -> Tail {
        let logit = 2.0 * log_ratio(distance, self.scale) - self.dof.ln();
        beta_tail(
            HALF,
            self.dof * 0.5,
            Proportion::from_logit(logit.value()),
            logit,
        )
    }

    fn folded_quantile(&self, tail: Tail) -> Real {
        let logit = beta_logit_quantile(HALF, self.dof * 0.5, tail);
        scaled_exp(self.scale, 0.5 * (logit + self.dof.ln()))
    }

    /// The log density less [`log_peak`].
    #[inline(always)]
    fn log_shape(&self, x: Real) -> Real {
        let (dof, scale) = (self.dof.value(), self.scale.value());
        let gap = x.value() - self.location.value();
        let u = gap / scale;
        let ratio = u / dof.sqrt();
        let log = if ratio.is_infinite() {
            2.0 * (gap.abs().ln() - scale.ln()) - dof.ln()
        } else {
            ln_1p_square(ratio)
        };
        let pull = (dof + 1.0) / (u + dof / u);
        let leverage = (dof + 1.0) / (1.0 + dof / (u * u));
        let partials = [
            (x, -pull / scale),
            (self.location, pull / scale),
            (self.scale, (leverage - 1.0) / scale),
            (self.dof, 0.5 * (leverage / dof - log)),
        ];
        Real::from_partials(-0.5 * (dof + 1.0) * log - scale.ln(), partials)
    }
}

impl ContinuousLaw for StudentT {
    #[inline(always)]
    fn check(&self) -> Checked {
        Require("student_t").positive("dof", self.dof)?;
        Require("student_t").finite("location", self.location)?;
        Require("student_t").positive("scale", self.scale)
    }

    #[inline]
    fn log_density(&self, x: Real) -> Real {
        self.log_shape(x) + log_peak(self.dof)
    }

    fn tail(&self, x: Real) -> Tail {
        symmetric_tail(x - self.location, |distance| {
            if distance == 0.0 {
                // Folding has no derivative at the centre, so follow the tangent.
                -2.0 * log_peak(self.dof).exp() * distance / self.scale - LN_2
            } else {
                self.folded_tail(distance).log_upper() - LN_2
            }
        })
    }

    fn quantile(&self, tail: Tail) -> Real {
        let offset = symmetric_quantile(tail, |log| {
            let folded = log + LN_2;
            if folded >= 0.0 {
                -0.5 * self.scale * folded / log_peak(self.dof).exp()
            } else {
                self.folded_quantile(Tail::upper(folded))
            }
        });
        self.location + offset
    }

    fn log_density_sum(&self, values: impl Iterator<Item = Real>) -> Real {
        let mut count = 0.0;
        let counted = values.inspect(|_| count += 1.0);
        counted.map(|x| self.log_shape(x)).sum::<Real>() + count * log_peak(self.dof)
    }

    #[inline]
    fn outline(&self) -> Option<Outline> {
        Some(Outline::new(
            Link::Identity,
            self.location,
            self.scale * WIDENING,
            Fit::Dear,
        ))
    }
}

/// The law of [`half_student_t`].
#[derive(Clone, Copy, Debug)]
pub struct HalfStudentT(StudentT);

/// The absolute value of `student_t(dof, 0, scale)`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((half_student_t(10, 1).quantile(0.95) - 2.228_139).abs() < 1e-6);
/// ```
#[inline(always)]
pub fn half_student_t(dof: impl Into<Real>, scale: impl Into<Real>) -> Continuous<HalfStudentT> {
    Continuous(HalfStudentT(student_t(dof, 0, scale).0))
}

impl ContinuousLaw for HalfStudentT {
    #[inline(always)]
    fn check(&self) -> Checked {
        Require("half_student_t").positive("dof", self.0.dof)?;
        Require("half_student_t").positive("scale", self.0.scale)
    }

    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (ZERO, INFINITY)
    }

    #[inline]
    fn log_density(&self, x: Real) -> Real {
        self.0.log_density(x) + LN_2
    }

    fn tail(&self, x: Real) -> Tail {
        self.0.folded_tail(x)
    }

    fn quantile(&self, tail: Tail) -> Real {
        self.0.folded_quantile(tail)
    }

    #[inline]
    fn outline(&self) -> Option<Outline> {
        Some(Outline::new(
            Link::Log,
            self.0.scale.ln(),
            WIDENING,
            Fit::Dear,
        ))
    }
}
