//! The incomplete gamma and beta functions on `Real`s, each as one operation.

use lazyppl_ad::__private::incomplete::{self, Incomplete, Positive, Proportion, Root};
use lazyppl_ad::Real;

use super::Tail;

/// The tail of the standard gamma distribution at `x`, which is `exp(log_x)`.
pub(super) fn gamma_tail(shape: Real, x: f64, log_x: Real) -> Tail {
    let log = log_x.value();
    let found = incomplete::gamma_tail(shape.value(), Positive { x, log }, !shape.is_constant());
    tail(found, log_x, shape, Real::constant(0.0))
}

/// The logarithm of the standard gamma quantile.
pub(super) fn gamma_log_quantile(shape: Real, tail: Tail) -> Real {
    let found = incomplete::gamma_inverse(shape.value(), tail.level(), !shape.is_constant());
    root(found, tail, shape, Real::constant(0.0))
}

/// The tail of the beta distribution at the point with log odds `logit`.
pub(super) fn beta_tail(a: Real, b: Real, at: Proportion, logit: Real) -> Tail {
    let derivatives = !(a.is_constant() && b.is_constant());
    let found = incomplete::beta_tail(a.value(), b.value(), at, derivatives);
    tail(found, logit, a, b)
}

/// The log odds of the beta quantile.
pub(super) fn beta_logit_quantile(a: Real, b: Real, tail: Tail) -> Real {
    let derivatives = !(a.is_constant() && b.is_constant());
    let found = incomplete::beta_inverse(a.value(), b.value(), tail.level(), derivatives);
    root(found, tail, a, b)
}

/// `ln(x^a (1 - x)^b / B(a, b))` at the point with log odds `logit`.
pub(super) fn beta_kernel(a: Real, b: Real, at: Proportion, logit: Real) -> Real {
    let derivatives = !(a.is_constant() && b.is_constant());
    let found = incomplete::beta_kernel(a.value(), b.value(), at, derivatives);
    let by_logit = a.value() * at.y - b.value() * at.x;
    let [by_a, by_b] = found.by_shapes;
    Real::from_partials(found.value, [(logit, by_logit), (a, by_a), (b, by_b)])
}

/// `ln B(a, 1/2)`.
pub(super) fn log_beta_half(a: Real) -> Real {
    let ratio = incomplete::log_gamma_ratio(a.value(), 0.5, !a.is_constant());
    let value = 0.5 * std::f64::consts::PI.ln() - ratio.value;
    a.chain(value, -ratio.by_shapes[0])
}

fn tail(found: Incomplete, t: Real, a: Real, b: Real) -> Tail {
    let [by_a, by_b] = found.by_shapes;
    let partials = [(t, found.by_point), (a, by_a), (b, by_b)];
    Tail::new(
        found.level.upper,
        Real::from_partials(found.level.log, partials),
    )
}

fn root(found: Root, tail: Tail, a: Real, b: Real) -> Real {
    let [by_a, by_b] = found.by_shapes;
    let partials = [(tail.held().1, found.by_level), (a, by_a), (b, by_b)];
    Real::from_partials(found.t, partials)
}
