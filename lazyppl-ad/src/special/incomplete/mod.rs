//! The regularised incomplete gamma and beta functions, in logarithms and in either tail.
//!
//! Both are treated as functions of an unbounded coordinate `t`: `ln x` for the gamma and
//! `ln(x / (1 - x))` for the beta. The derivative in `t` is the *kernel*, `x^a e^-x / Γ(a)` or
//! `x^a (1 - x)^b / B(a, b)`, which also gives every gamma-like and binomial-like density without
//! the cancellation of its log-gamma terms. The cost of each function is bounded in the shapes.
//!
//! Shapes must be positive and finite. Callers check that.

mod beta;
mod dual;
mod gamma;
mod memo;
mod solve;
mod stirling;
mod sums;

pub use beta::{Proportion, beta_inverse, beta_kernel, beta_tail};
pub use gamma::{Positive, gamma_inverse, gamma_kernel, gamma_tail};
pub use stirling::log_gamma_ratio;

use std::f64::consts::LN_2;

use dual::Scalar;

/// The probability on one side of a point.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    /// Whether it is the probability above the point.
    pub upper: bool,
    /// Its logarithm.
    pub log: f64,
}

impl Level {
    /// The log probability on the given side.
    #[inline]
    #[must_use]
    pub fn on(self, upper: bool) -> f64 {
        if upper == self.upper {
            self.log
        } else if self.log > -LN_2 {
            (-self.log.exp_m1()).ln()
        } else {
            (-self.log.exp()).ln_1p()
        }
    }
}

/// A value and its derivatives in the two shapes, which are zero unless they were asked for.
#[derive(Clone, Copy, Debug)]
pub struct Shaped {
    /// The value.
    pub value: f64,
    /// Its derivatives in `a` and `b`.
    pub by_shapes: [f64; 2],
}

/// One tail at a point, on a side from which the other follows without loss.
#[derive(Clone, Copy, Debug)]
pub struct Incomplete {
    /// The tail.
    pub level: Level,
    /// The derivative of its logarithm in `t`.
    pub by_point: f64,
    /// The derivatives of its logarithm in the shapes, if they were asked for.
    pub by_shapes: [f64; 2],
}

impl Incomplete {
    /// `hazard` is the kernel over the tail.
    #[inline]
    fn new<S: Scalar>(upper: bool, log: S, hazard: f64) -> Self {
        let Shaped { value, by_shapes } = log.shaped();
        Self {
            level: Level {
                upper,
                log: if value > 0.0 { 0.0 } else { value },
            },
            by_point: if upper { -hazard } else { hazard },
            by_shapes,
        }
    }
}

/// The point at which a tail has a given probability.
#[derive(Clone, Copy, Debug)]
pub struct Root {
    /// The point's unbounded coordinate.
    pub t: f64,
    /// The derivative of `t` in the log probability.
    pub by_level: f64,
    /// The derivatives of `t` in the shapes, if they were asked for.
    pub by_shapes: [f64; 2],
}
