"""The posteriors, for PyMC. It has no adaptive solver that nutpie can compile."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from common import STEPS, Data, centred, indices, lags, runge_kutta, step_lengths


def eight_schools(data: Data) -> None:
    theta_trans = pm.Normal("theta_trans", 0, 1, shape=data["J"])
    mu, tau = pm.Normal("mu", 0, 5), pm.HalfCauchy("tau", 5)
    theta = pm.Deterministic("theta", mu + tau * theta_trans)
    pm.Normal("y", theta, data["sigma"], observed=data["y"])


def kidiq(data: Data) -> None:
    beta, sigma = pm.Flat("beta", shape=2), pm.HalfCauchy("sigma", 2.5)
    pm.Normal("y", beta[0] + beta[1] * data["mom_iq"], sigma, observed=data["kid_score"])


def ar_k(data: Data) -> None:
    alpha, beta = pm.Normal("alpha", 0, 10), pm.Normal("beta", 0, 10, shape=data["K"])
    sigma = pm.HalfCauchy("sigma", 2.5)
    pm.Normal("y", alpha + pt.dot(lags(data), beta), sigma, observed=data["y"][data["K"] :])


def garch(data: Data) -> None:
    mu, alpha0, alpha1 = pm.Flat("mu"), pm.HalfFlat("alpha0"), pm.Uniform("alpha1", 0, 1)
    beta1 = pm.Uniform("beta1", 0, 1 - alpha1)
    # Cancels the density of beta1, which leaves the pair uniform on its triangle.
    pm.Potential("triangle", pt.log1p(-alpha1))
    first = pt.constant(np.float64(data["sigma1"]), dtype="float64")
    later = pytensor.scan(
        lambda y, sd, mu, a0, a1, b1: pt.sqrt(a0 + a1 * (y - mu) ** 2 + b1 * sd**2),
        sequences=[pt.as_tensor(data["y"][:-1])],
        outputs_info=[first],
        non_sequences=[mu, alpha0, alpha1, beta1],
        return_updates=False,
    )
    pm.Normal("y", mu, pt.concatenate([first[None], later]), observed=data["y"])


def low_dim_gauss_mix(data: Data) -> None:
    ordered = pm.distributions.transforms.ordered
    mu = pm.Normal("mu", 0, 2, shape=2, transform=ordered, initval=np.array([0.0, 1.0]))
    sigma, theta = pm.HalfNormal("sigma", 2, shape=2), pm.Beta("theta", 5, 5)
    pm.NormalMixture("y", w=pt.stack([theta, 1 - theta]), mu=mu, sigma=sigma, observed=data["y"])


def sblrc(data: Data) -> None:
    beta, sigma = pm.Normal("beta", 0, 10, shape=data["D"]), pm.HalfNormal("sigma", 10)
    pm.Normal("y", pt.dot(data["X"], beta), sigma, observed=data["y"])


def diamonds(data: Data) -> None:
    x = centred(data)
    intercept = pm.StudentT("Intercept", nu=3, mu=8, sigma=10)
    b, sigma = pm.Normal("b", 0, 1, shape=x.shape[1]), pm.HalfStudentT("sigma", nu=3, sigma=10)
    pm.Normal("y", intercept + pt.dot(x, b), sigma, observed=data["Y"])


def scan(step: Callable[..., Any], inputs: Any, start: Any, fixed: list[Any]) -> Any:
    return pytensor.scan(
        step, sequences=[inputs], outputs_info=[start], non_sequences=fixed, return_updates=False
    )


def autoregress(coefficient: Any, shocks: Any) -> Any:
    """Each value is its shock plus `coefficient` times the value before."""
    zero = pt.constant(np.float64(0), dtype="float64")
    return scan(lambda shock, before, by: by * before + shock, shocks, zero, [coefficient])


def normals(name: str, count: int, sd: float) -> Any:
    return pm.Normal(name, 0, sd, shape=count)


def hmm_example(data: Data) -> None:
    rows = pt.log(pt.stack([pm.Dirichlet(name, np.ones(2)) for name in ("theta1", "theta2")]))
    mu = pm.Deterministic("mu", pt.cumsum(pm.HalfFlat("gaps", shape=2)))
    pm.Potential("mu_prior", -0.5 * ((mu - np.array([3.0, 10.0])) ** 2).sum())
    emitted = -0.5 * (data["y"][:, None] - mu) ** 2
    # Inside a scan, the gradient of `logaddexp` underflows unless its arguments stay small.
    tops = emitted.max(axis=1, keepdims=True)
    emitted -= tops

    def step(emitted: Any, weights: Any, rows: Any) -> Any:
        return pt.logaddexp(weights[0] + rows[0], weights[1] + rows[1]) + emitted

    last = scan(step, emitted[1:], emitted[0], [rows])[-1]
    pm.Potential("y", pt.logsumexp(last) + tops.sum())


def arma11(data: Data) -> None:
    mu, sigma = pm.Normal("mu", 0, 10), pm.HalfCauchy("sigma", 2.5)
    phi, theta = pm.Normal("phi", 0, 2), pm.Normal("theta", 0, 2)
    errors = autoregress(-theta, data["y"] - mu - phi * pt.concatenate([mu[None], data["y"][:-1]]))
    pm.Potential("y", pm.logp(pm.Normal.dist(0, sigma), errors).sum())


def gp_pois_regr(data: Data) -> None:
    rho, alpha = pm.Gamma("rho", 25, 4), pm.HalfNormal("alpha", 2)
    squares = (data["x"][:, None] - data["x"]) ** 2
    covariance = alpha**2 * pt.exp(-0.5 * squares / rho**2) + 1e-10 * np.eye(data["N"])
    f = pm.Deterministic("f", pt.linalg.cholesky(covariance) @ normals("z", data["N"], 1))
    pm.Potential("k", (data["k"] * f - pt.exp(f)).sum())


def lotka_volterra(data: Data) -> None:
    means, sds = np.array([1, 0.05, 1, 0.05]), np.array([0.5, 0.05, 0.5, 0.05])
    theta = pm.TruncatedNormal("theta", means, sds, lower=0)
    start = pm.LogNormal("z_init", np.log(10), 1, shape=2)
    sigma = pm.LogNormal("sigma", -1, 1, shape=2)

    def step(length: Any, z: Any, theta: Any) -> Any:
        def slope(z: Any) -> Any:
            return pt.stack([theta[0] - theta[1] * z[1], theta[3] * z[0] - theta[2]]) * z

        return runge_kutta(slope, z, length)

    path = scan(step, pt.as_tensor(step_lengths(data)), start, [theta])
    z = pt.concatenate([start[None], path[STEPS - 1 :: STEPS]])
    seen = np.concatenate([data["y_init"][None], data["y"]])
    pm.LogNormal("y", pt.log(z), sigma, observed=seen)


def eight_schools_centered(data: Data) -> None:
    theta = pm.Normal("theta", pm.Normal("mu", 0, 5), pm.HalfCauchy("tau", 5), shape=data["J"])
    pm.Normal("y", theta, data["sigma"], observed=data["y"])


def radon(data: Data, is_centred: bool) -> None:
    mu, sd = pm.Normal("mu_alpha", 0, 10), pm.HalfNormal("sigma_alpha", 1)
    beta, sigma = normals("beta", 2, 10), pm.HalfNormal("sigma_y", 1)
    if is_centred:
        alpha = pm.Normal("alpha", mu, sd, shape=data["J"])
    else:
        alpha = pm.Deterministic("alpha", mu + sd * normals("z", data["J"], 1))
    slopes = beta[0] * data["log_uppm"] + beta[1] * data["floor_measure"]
    means = alpha[indices(data, "county_idx") - 1] + slopes
    pm.Normal("y", means, sigma, observed=data["log_radon"])


def irt_2pl(data: Data) -> None:
    def effects(name: str, count: int) -> Any:
        return pm.HalfCauchy(f"sigma_{name}", 2) * normals(f"z_{name}", count, 1)

    theta = pm.Deterministic("theta", effects("theta", data["J"]))
    a = pm.Deterministic("a", pt.exp(effects("a", data["I"])))
    b = pm.Deterministic("b", pm.Normal("mu_b", 0, 5) + effects("b", data["I"]))
    pm.Bernoulli("y", logit_p=a[:, None] * (theta - b[:, None]), observed=indices(data, "y"))


def negbin(data: Data) -> None:
    alpha, beta = pm.Normal("alpha", 0, 5), normals("beta", data["X"].shape[1], 2)
    u = pm.Deterministic("u", pm.HalfNormal("sigma", 1) * normals("z", data["J"], 1))
    means = pt.exp(alpha + pt.dot(data["X"], beta) + u[indices(data, "group")])
    pm.NegativeBinomial("y", mu=means, alpha=pm.Gamma("phi", 2, 0.1), observed=indices(data, "y"))


def ordinal(data: Data) -> None:
    beta, cuts = normals("beta", data["X"].shape[1], 2), data["K"] - 1
    ordered = pm.distributions.transforms.ordered
    c = pm.Normal("c", 0, 5, shape=cuts, transform=ordered, initval=np.linspace(-1, 1, cuts))
    eta, y = pt.dot(data["X"], beta), indices(data, "y") - 1
    pm.OrderedLogistic("y", eta=eta, cutpoints=c, compute_p=False, observed=y)


def sv(data: Data) -> None:
    mu, phi = pm.Cauchy("mu", 0, 10), pm.Uniform("phi", -1, 1)
    shocks = pm.HalfCauchy("sigma", 5) * normals("z", data["T"], 1)
    shocks = pt.set_subtensor(shocks[0], shocks[0] / pt.sqrt(1 - phi**2))
    h = pm.Deterministic("h", mu + autoregress(phi, shocks))
    pm.Potential("y", -0.5 * (h + data["y"] ** 2 * pt.exp(-h)).sum())


def horseshoe(data: Data) -> None:
    count = data["X"].shape[1]
    beta0, sigma = pm.Normal("beta0", 0, 5), pm.HalfNormal("sigma", 2)
    tau = pm.Deterministic("tau", 0.0025 * sigma * pm.HalfCauchy("unit_tau", 1))
    c2 = pm.InverseGamma("c2", 2, 8)
    local = (tau * pm.HalfCauchy("lambda", 1, shape=count)) ** 2
    beta = pm.Deterministic("beta", pt.sqrt(c2 * local / (c2 + local)) * normals("z", count, 1))
    pm.Normal("y", beta0 + pt.dot(data["X"], beta), sigma, observed=data["y"])


MODELS: dict[str, Callable[[Data], None]] = {
    "eight_schools": eight_schools,
    "kidiq": kidiq,
    "arK": ar_k,
    "garch": garch,
    "low_dim_gauss_mix": low_dim_gauss_mix,
    "sblrc": sblrc,
    "diamonds": diamonds,
    "arma11": arma11,
    "hmm_example": hmm_example,
    "gp_pois_regr": gp_pois_regr,
    "lotka_volterra": lotka_volterra,
    "eight_schools_centered": eight_schools_centered,
    "radon_centered": partial(radon, is_centred=True),
    "radon_noncentered": partial(radon, is_centred=False),
    "irt_2pl": irt_2pl,
    "negbin": negbin,
    "ordinal": ordinal,
    "sv": sv,
    "horseshoe": horseshoe,
}
