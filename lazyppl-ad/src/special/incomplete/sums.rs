//! The three ways to a tail: power series, continued fraction and, for large shapes, quadrature.

use super::dual::Scalar;

/// No series or fraction needs half as many terms in the region where it is used.
const MAX_TERMS: u32 = 400;

/// Near the centre a continued fraction lengthens with the shape, so from here on we integrate.
pub(super) const LARGE_SHAPE: f64 = 500.0;

/// The number of standard deviations beyond which a continued fraction is short for any shape.
pub(super) const CENTRE: f64 = 3.0;

/// `ln(1 + a Σ c(n) / (a + n))` over `n ≥ 1`, where `c(n) = ratio(1) ⋯ ratio(n)`.
#[inline]
pub(super) fn log_power_series<S: Scalar>(a: S, ratio: impl Fn(f64) -> S) -> S {
    let (mut coefficient, mut sum) = (S::from(1.0), S::from(0.0));
    for n in (1..MAX_TERMS).map(f64::from) {
        coefficient = coefficient * ratio(n);
        let term = coefficient / (a + n);
        sum = sum + term;
        if term.is_negligible_in(sum) {
            break;
        }
    }
    (a * sum).ln_1p()
}

/// `first + p(1) / (q(1) + p(2) / (q(2) + …))` by Steed's method, where `term(m) = (p(m), q(m))`.
#[inline]
pub(super) fn continued_fraction<S: Scalar>(first: S, term: impl Fn(f64) -> (S, S)) -> S {
    let (p, q) = term(1.0);
    let mut ratio = q.recip();
    let mut change = p * ratio;
    let mut sum = first + change;
    for m in (2..MAX_TERMS).map(f64::from) {
        let (p, q) = term(m);
        let carried = p * ratio;
        ratio = (q + carried).recip();
        change = change * (carried * ratio * -1.0);
        sum = sum + change;
        if change.is_negligible_in(sum) {
            break;
        }
    }
    sum
}

/// The positive nodes of the 24-point Gauss-Legendre rule, with their weights.
const GAUSS_LEGENDRE: [(f64, f64); 12] = [
    (0.06405689286260563, 0.12793819534675216),
    (0.1911188674736163, 0.1258374563468283),
    (0.3150426796961634, 0.12167047292780339),
    (0.4337935076260451, 0.1155056680537256),
    (0.5454214713888396, 0.10744427011596563),
    (0.6480936519369755, 0.09761865210411388),
    (0.7401241915785544, 0.08619016153195327),
    (0.820001985973903, 0.0733464814110803),
    (0.8864155270044011, 0.05929858491543678),
    (0.9382745520027328, 0.04427743881741981),
    (0.9747285559713095, 0.028531388628933663),
    (0.9951872199970213, 0.0123412297999872),
];

/// The integral of `exp(log_density(v))` over a nearly normal tail that starts at `v = 0`,
/// `deviations` standard deviations from the centre. The sign of `sd` gives its direction.
#[inline]
pub(super) fn integrate_tail<S: Scalar>(
    deviations: f64,
    sd: f64,
    log_density: impl Fn(f64) -> S,
) -> S {
    // A normal density falls by e^-50 over this range, which leaves room for the skew.
    let half = 0.5 * sd * ((deviations * deviations + 100.0).sqrt() - deviations);
    let at = |node: f64| log_density(half * (1.0 + node)).exp();
    let sum = GAUSS_LEGENDRE
        .iter()
        .fold(S::from(0.0), |sum, &(node, weight)| {
            sum + (at(node) + at(-node)) * weight
        });
    sum * half.abs()
}
