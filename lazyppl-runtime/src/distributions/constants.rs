//! Numbers that many formulas need.

pub(super) use lazyppl_ad::__private::LN_SQRT_TAU;
use lazyppl_ad::Real;

pub(super) const ZERO: Real = Real::constant(0.0);
pub(super) const INFINITY: Real = Real::constant(f64::INFINITY);
/// The logarithm of zero.
pub(super) const IMPOSSIBLE: Real = Real::constant(f64::NEG_INFINITY);
pub(super) const NAN: Real = Real::constant(f64::NAN);
