//! The inverse of the standard normal distribution function.
//!
//! Three rational functions, on the plan of Wichura's algorithm AS 241. Each is a least-squares fit
//! of the relative error at 90 Chebyshev nodes, in 120-digit arithmetic, and is within 1e-16 there.

use super::polynomial;

/// A numerator and a denominator, lowest power first.
type Rational = [[f64; 8]; 2];

/// The quantile over `q = p - 1/2`, in `3/16 - q²`, for `|q|` up to 0.42.
const CENTRE: Rational = [
    [
        3.4608936895030555,
        144.1875073047905,
        2241.706421270235,
        16203.363662661968,
        55469.60454809927,
        81894.10248782809,
        40358.56220447304,
        2956.149830117355,
    ],
    [
        1.0,
        44.93199129143741,
        768.1584432638554,
        6280.381079315856,
        25402.63673047114,
        47720.88427256681,
        34822.58496645828,
        6230.089150697601,
    ],
];
/// Minus the quantile, in `t - 1.5`, for `t = sqrt(-ln p)` up to 5.
const NEAR_TAIL: Rational = [
    [
        1.2513729290570434,
        4.41167440160004,
        5.840487292776696,
        3.88140441246873,
        1.410918204624848,
        0.2787292757252852,
        0.02704305320326176,
        0.0009445473141444838,
    ],
    [
        1.0,
        2.1396686733709163,
        1.815238932673825,
        0.7738894116454754,
        0.17166962927477838,
        0.018128836969446428,
        0.0006677817808272655,
        1.2944087726718023e-09,
    ],
];
/// The same in `t - 5`, as far as the smallest float.
const FAR_TAIL: Rational = [
    [
        6.657904643501103,
        5.462856577353946,
        1.7841226471719063,
        0.2963536421732311,
        0.02650247867854772,
        0.0012405170932201339,
        2.7044641367526174e-05,
        2.0024268559797246e-07,
    ],
    [
        1.0,
        0.5996927732266535,
        0.13685494690528113,
        0.0148606455241363,
        0.0007855881372346139,
        1.8415832828180757e-05,
        1.415920361559223e-07,
        2.019506377289446e-15,
    ],
];

#[inline(always)]
fn rational(x: f64, [numerator, denominator]: &Rational) -> f64 {
    polynomial(x, numerator) / polynomial(x, denominator)
}

/// The inverse of Φ: infinite at 0 and 1, and NaN beyond them.
#[must_use]
pub fn normal_quantile(p: f64) -> f64 {
    let q = p - 0.5;
    if q.abs() <= 0.42 {
        return q * rational(3.0 / 16.0 - q * q, &CENTRE);
    }
    let t = (-if q < 0.0 { p } else { 1.0 - p }.ln()).sqrt();
    let distance = if t <= 5.0 {
        rational(t - 1.5, &NEAR_TAIL)
    } else if t == f64::INFINITY {
        t
    } else {
        rational(t - 5.0, &FAR_TAIL)
    };
    distance.copysign(q)
}
