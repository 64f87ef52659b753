"""Writes tests/fixtures/{continuous,discrete}.txt from textbook formulas in 80-digit arithmetic.

A line has groups separated by `|`: the name, the parameters, the seed, and then
the draw, the log density and the log CDF and log survival there, each followed by its derivatives
in its argument (for continuous distributions) and in each parameter.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from mpmath import (  # type: ignore[import-untyped]
    atan,
    besseli,
    cos,
    erf,
    exp,
    expm1,
    findroot,
    log,
    loggamma,
    mp,
    mpf,
    ncdf,
    pi,
    quad,
    sin,
    sinh,
    sqrt,
)

mp.dps = 80
Number = Any
Formula = Callable[..., Number]
SEEDS = [-8, -3.5, -0.4, 0.9, 3.2, 8]
SHAPES = [1e-3, 0.1, 0.9, 1, 2.5, 12, 450, 520, 1e6]
PAIRS = [(1e-3, 1e-3), (1e-3, 5), (1e-3, 1e6), (0.5, 0.5), (1, 8), (3, 1), (2, 5), (30, 0.2)]
PAIRS += [(11, 40), (2.5, 1e6), (1e6, 0.7), (400, 450), (600, 1e6), (1e6, 1e6)]


def log_beta(a: Number, b: Number) -> Number:
    return loggamma(a) + loggamma(b) - loggamma(a + b)


def beta_cdf(x: Number, a: Number, b: Number) -> Number:
    """DLMF 8.17.22."""
    if x > (a + 1) / (a + b + 2):
        return 1 - beta_cdf(1 - x, b, a)
    fraction, c, d, last_even = mpf(1), mpf(1), mpf(0), mpf(0)
    for n in count(1):
        m = n // 2
        term = (-(a + m) * (a + b + m) if n % 2 else m * (b - m)) * x / ((a + n - 1) * (a + n))
        d, c = 1 / (1 + term * d), 1 + term / c
        fraction *= c * d
        if n % 2 == 0:
            if abs(last_even / fraction - 1) < 1e-70:
                break
            last_even = fraction
    return x**a * (1 - x) ** b / (a * exp(log_beta(a, b)) * fraction)


def gamma_cdf(x: Number, a: Number) -> Number:
    """The limit of the beta distribution, which is exact to 1e-60 here."""
    with mp.workdps(200):
        return beta_cdf(x / (x + 10**80), a, mpf(10) ** 80)


def gamma_density(x: Number, a: Number, rate: Number) -> Number:
    return a * log(rate) + (a - 1) * log(x) - rate * x - loggamma(a)


def normal_density(x: Number, mean: Number, sd: Number) -> Number:
    return -(((x - mean) / sd) ** 2) / 2 - log(sd * sqrt(2 * pi))


def t_density(x: Number, n: Number, at: Number, s: Number) -> Number:
    return -(n + 1) / 2 * log(1 + ((x - at) / s) ** 2 / n) - log_beta(n / 2, 0.5) - log(s * sqrt(n))


def t_cdf(x: Number, n: Number, at: Number, s: Number) -> Number:
    tail = beta_cdf(n / (n + ((x - at) / s) ** 2), n / 2, mpf(0.5)) / 2
    return tail if x < at else 1 - tail


def binomial_mass(k: Number, n: Number, p: Number) -> Number:
    return k * log(p) + (n - k) * log(1 - p) - log(n + 1) - log_beta(k + 1, n - k + 1)


def binomial_cdf(k: Number, n: Number, p: Number) -> Number:
    return mpf(1) if k >= n else beta_cdf(1 - p, n - k, k + 1)


def failures_mass(k: Number, r: Number, p: Number) -> Number:
    return loggamma(k + r) - loggamma(k + 1) - loggamma(r) + r * log(p) + k * log(1 - p)


def beta_binomial_mass(k: Number, n: Number, a: Number, b: Number) -> Number:
    return log_beta(k + a, n - k + b) - log_beta(a, b) - log(n + 1) - log_beta(k + 1, n - k + 1)


def logistic(t: Number) -> Number:
    return 1 / (1 + exp(-t))


def skew_cdf(x: Number, at: Number, s: Number, shape: Number) -> Number:
    """By Owen's T function."""
    z = (x - at) / s
    owen = quad(lambda t: exp(-((z / cos(t)) ** 2) / 2), [0, atan(shape)], method="gauss-legendre")
    return ncdf(z) - owen / pi


def von_mises_cdf(x: Number, mean: Number, k: Number) -> Number:
    """By the density's Fourier series, with Miller's recurrence for its Bessel functions."""
    ratio, total = mpf(0), mpf(0)
    for j in range(80 + int(25 * sqrt(k)), 0, -1):
        ratio = 1 / (2 * j / k + ratio)
        total = ratio * (sin(j * (x - mean)) / j + total)
    return (x - mean + pi + 2 * total) / (2 * pi)


def ordinal(cases: Sequence[Sequence[float]], noise: Formula) -> "Family":
    def cdf(k: Number, score: Number, *cuts: Number) -> Number:
        return mpf(k >= 0) if not 0 <= k < len(cuts) else noise(cuts[int(k)] - score)

    return Family(cases, lambda k, *p: log(cdf(k, *p) - cdf(k - 1, *p)), cdf)


class Family(NamedTuple):
    cases: Sequence[Sequence[float]]
    log_density: Formula
    cdf: Formula
    # Maps the whole line onto the support, and -6.5 and 6.5 to near the ends of the floats.
    point: Formula = lambda t, *_: sinh(2 * sinh(t))


def positive(t: Number, *_: Number) -> Number:
    return exp(2 * sinh(t))


def truncated(cases: Sequence[Sequence[float]], density: Formula, cdf: Formula) -> Family:
    """The first two parameters are the bounds."""
    return Family(
        cases,
        lambda x, lo, hi, *p: density(x, *p) - log(cdf(hi, *p) - cdf(lo, *p)),
        lambda x, lo, hi, *p: (cdf(x, *p) - cdf(lo, *p)) / (cdf(hi, *p) - cdf(lo, *p)),
        lambda t, lo, hi, *_: lo + (hi - lo) * logistic(20 * t),
    )


# fmt: off
CONTINUOUS = {
    "normal": Family([(1.5, 0.01), (0, 30)], normal_density, ncdf),
    "half_normal": Family([(2,)], lambda x, s: log(2) + normal_density(x, 0, s),
        lambda x, s: erf(x / s / sqrt(2)), positive),
    "log_normal": Family([(0.5, 3)], lambda x, m, s: normal_density(log(x), m, s) - log(x),
        lambda x, m, s: ncdf(log(x), m, s), positive),
    "uniform": Family([(0, 3), (-2, 0)], lambda x, a, b: -log(b - a),
        lambda x, a, b: (x - a) / (b - a), lambda t, a, b: a + (b - a) * logistic(20 * t)),
    "exponential": Family([(0.3,)], lambda x, r: log(r) - r * x,
        lambda x, r: -expm1(-r * x), positive),
    "gamma": Family([(a, 1.7) for a in SHAPES], gamma_density,
        lambda x, a, r: gamma_cdf(r * x, a), positive),
    "inverse_gamma": Family([(a, 0.6) for a in (1e-3, 0.5, 3, 1e6)],
        lambda x, a, s: gamma_density(1 / x, a, s) - 2 * log(x),
        lambda x, a, s: 1 - gamma_cdf(s / x, a), positive),
    "chi_squared": Family([(1,), (7,), (1e6,)], lambda x, n: gamma_density(x, n / 2, mpf(0.5)),
        lambda x, n: gamma_cdf(x / 2, n / 2), positive),
    "beta": Family(PAIRS, lambda x, a, b: (a - 1) * log(x) + (b - 1) * log(1 - x) - log_beta(a, b),
        beta_cdf, lambda t, *_: logistic(2 * sinh(t))),
    "student_t": Family([(n, 0.5, 2) for n in (1e-3, 0.1, 1, 3, 30, 1e3, 1e6)], t_density, t_cdf),
    "half_student_t": Family([(n, 2) for n in (1e-3, 0.5, 3, 1e6)],
        lambda x, n, s: log(2) + t_density(x, n, 0, s),
        lambda x, n, s: 2 * t_cdf(x, n, 0, s) - 1, positive),
    "cauchy": Family([(1, 2.5)], lambda x, m, s: t_density(x, mpf(1), m, s),
        lambda x, m, s: 0.5 + atan((x - m) / s) / pi),
    "half_cauchy": Family([(5,)], lambda x, s: log(2) + t_density(x, mpf(1), 0, s),
        lambda x, s: 2 * atan(x / s) / pi, positive),
    "laplace": Family([(1, 2.5)], lambda x, m, s: -abs(x - m) / s - log(2 * s),
        lambda x, m, s: exp((x - m) / s) / 2 if x < m else 1 - exp((m - x) / s) / 2),
    "logistic": Family([(1, 2.5)],
        lambda x, m, s: log(logistic((x - m) / s) * logistic((m - x) / s) / s),
        lambda x, m, s: logistic((x - m) / s)),
    "gumbel": Family([(1, 2.5)], lambda x, m, s: (m - x) / s - exp((m - x) / s) - log(s),
        lambda x, m, s: exp(-exp((m - x) / s)), lambda t, *_: 20 * t),
    "weibull": Family([(k, 2) for k in (1e-3, 0.1, 1, 3, 1e6)],
        lambda x, k, s: log(k / s) + (k - 1) * log(x / s) - (x / s) ** k,
        lambda x, k, s: -expm1(-min((x / s) ** k, 1000)), positive),
    "pareto": Family([(2, k) for k in (1e-3, 0.1, 3, 1e6)],
        lambda x, m, k: log(k / x) + k * log(m / x), lambda x, m, k: 1 - (m / x) ** k,
        lambda t, m, k: m * (1 + positive(t))),
    "truncated_normal": truncated([(0, 50, 1, 2), (-60, -50, 0, 1), (0, 1e-6, 0.5, 1)],
        normal_density, ncdf),
    "truncated_gamma": truncated([(0.5, 4, 2, 1)], gamma_density,
        lambda x, a, r: gamma_cdf(r * x, a)),
    "normal_mixture": Family([(0.3, -4, 1, 3, 0.5)],
        lambda x, w, a, s, b, t: log(w * mp.npdf(x, a, s) + (1 - w) * mp.npdf(x, b, t)),
        lambda x, w, a, s, b, t: w * ncdf(x, a, s) + (1 - w) * ncdf(x, b, t), lambda t, *_: 3 * t),
    "skew_normal": Family([(0.5, 2, a) for a in (-30, -0.7, 0.01, 4)],
        lambda x, m, s, a: log(2 * ncdf(a * (x - m) / s)) + normal_density(x, m, s), skew_cdf,
        lambda t, m, s, a: m + s * (1.4 * t if t * a > 0 else 1.4 * t / sqrt(1 + a * a))),
    "von_mises": Family([(0.5, k) for k in (1e-3, 2, 21, 23, 400)],
        lambda x, m, k: k * cos(x - m) - log(2 * pi * besseli(0, k)), von_mises_cdf,
        lambda t, m, k: m + min(pi, 12 / sqrt(k)) * (2 * logistic(2 * t) - 1)),
}
DISCRETE = {
    "poisson": Family([(1e-3,), (3.5,), (12,), (240,), (1e6,), (1e9,)],
        lambda k, r: k * log(r) - r - loggamma(k + 1), lambda k, r: 1 - gamma_cdf(r, k + 1)),
    "poisson_log": Family([(-3,), (6,)], lambda k, t: k * t - exp(t) - loggamma(k + 1),
        lambda k, t: 1 - gamma_cdf(exp(t), k + 1)),
    "binomial": Family([(10, 0.3), (200, 0.99), (5000, 0.4), (1e6, 1e-5), (1e9, 0.7)],
        binomial_mass, binomial_cdf),
    "binomial_logit": Family([(50, -1), (1e6, 12)],
        lambda k, n, t: binomial_mass(k, n, logistic(t)),
        lambda k, n, t: binomial_cdf(k, n, logistic(t))),
    "negative_binomial": Family([(1e-3, 0.01), (2.5, 0.3), (40, 1e-4), (1e6, 0.5)], failures_mass,
        lambda k, r, p: beta_cdf(p, r, k + 1)),
    "negative_binomial_mean": Family([(5, 1e-3), (5, 2), (900, 30), (5, 1e6)],
        lambda k, m, r: failures_mass(k, r, r / (r + m)),
        lambda k, m, r: beta_cdf(r / (r + m), r, k + 1)),
    "geometric": Family([(0.2,), (1e-6,)], lambda k, p: log(p) + k * log(1 - p),
        lambda k, p: 1 - (1 - p) ** (k + 1)),
    "beta_binomial": Family([(20, 1e-3, 1e-3), (60, 2, 7), (300, 1e6, 1e6)], beta_binomial_mass,
        lambda k, n, a, b: sum(exp(beta_binomial_mass(j, n, a, b)) for j in range(int(k) + 1))),
    "ordered_logistic": ordinal([(0.3, -1, 0.5, 2), (-1, -30, -1.001, -1, 20)], logistic),
    "ordered_probit": ordinal([(0.3, -1, 0.5, 2), (-1, -8, -1.001, -1, 6)], ncdf),
}
# fmt: on


def partials(f: Formula, at: Sequence[Number], first: int = 0) -> list[Number]:
    def along(i: int) -> Number:
        h = mpf(10) ** -24 * (abs(at[i]) or 1e-9)
        # A step in a location must still show beside a huge value.
        with mp.workdps(mp.dps + int(log(1 + abs(at[0]), 10))):
            up, down = (f(*at[:i], at[i] + step, *at[i + 1 :]) for step in (h, -h))
            return (up - down) / (2 * h)

    return [along(i) for i in range(first, len(at))]


def group(value: Number, derivatives: Sequence[Number]) -> str:
    return " ".join([repr(float(value)), *(f"{float(d):.10g}" for d in derivatives)])


def at_point(family: Family, at: Sequence[Number], first: int, tails: bool) -> list[str]:
    formulas = [family.log_density]
    if tails:
        formulas += [lambda *p: log(family.cdf(*p)), lambda *p: log(1 - family.cdf(*p))]
    return [group(f(*at), partials(f, at, first)) for f in formulas]


def continuous(family: Family, p: list[Number], seed: float) -> list[str]:
    def excess(t: Number) -> Number:
        return family.cdf(family.point(t, *p), *p) / ncdf(seed) - 1

    low, high = mpf(-6.5), mpf(6.5)
    for _ in range(45):
        middle = (low + high + 1e-3 * (high - low)) / 2
        low, high = (middle, high) if excess(middle) < 0 else (low, middle)
    if max(-low, high) == 6.5:
        return []
    rounded = mpf(float(family.point(low, *p)))
    if not 0 < family.cdf(rounded, *p) < 1:
        return []
    x = family.point(findroot(excess, (low, high), tol=1e-50), *p)
    rounded = mpf(float(x))
    density = exp(family.log_density(x, *p))
    slopes = [mp.npdf(seed), *(-d for d in partials(family.cdf, [x, *p], 1))]
    return [group(x, [s / density for s in slopes]), *at_point(family, [rounded, *p], 0, True)]


def discrete(family: Family, p: list[Number], seed: float, top: int) -> list[str]:
    short, enough = -1, top
    while enough - short > 1:
        k = min((short + enough) // 2, 2 * short + 2)
        short, enough = (k, enough) if family.cdf(mpf(k), *p) < ncdf(seed) else (short, k)
    has_tails = enough < top and family.cdf(mpf(enough), *p) < 1
    return [str(enough), *at_point(family, [mpf(enough), *p], 1 + (top < 2**53), has_tails)]


def lines(families: dict[str, Family]) -> Iterator[str]:
    for name, family in families.items():
        for case in family.cases:
            p = [mpf(value) for value in case]
            # Only these have a number of trials, which comes first and has no derivative.
            top = int(case[0]) if "binomial" in name and "negative" not in name else 2**53
            for seed in SEEDS:
                if name in CONTINUOUS:
                    groups = continuous(family, p, seed)
                else:
                    groups = discrete(family, p, seed, top)
                if groups:
                    yield " | ".join([name, " ".join(map(str, case)), str(seed), *groups]) + "\n"


if __name__ == "__main__":
    fixtures = Path(__file__).parent.parent / "fixtures"
    (fixtures / "continuous.txt").write_text("".join(lines(CONTINUOUS)))
    (fixtures / "discrete.txt").write_text("".join(lines(DISCRETE)))
