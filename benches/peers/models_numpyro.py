"""The posteriors, for NumPyro."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from jax.experimental.ode import odeint
from numpyro import deterministic, factor, sample
from numpyro.distributions import constraints

from common import STEPS, Data, centred, indices, lags, runge_kutta, step_lengths


def flat(name: str, support: Any, shape: tuple[int, ...] = ()) -> Any:
    return sample(name, dist.ImproperUniform(support, (), shape))


def normals(name: str, count: int, sd: float) -> Any:
    return sample(name, dist.Normal(0.0, sd).expand([count]))


def eight_schools(data: Data) -> None:
    theta_trans = normals("theta_trans", data["J"], 1.0)
    mu, tau = sample("mu", dist.Normal(0.0, 5.0)), sample("tau", dist.HalfCauchy(5.0))
    sample("y", dist.Normal(mu + tau * theta_trans, data["sigma"]), obs=data["y"])


def kidiq(data: Data) -> None:
    beta, sigma = flat("beta", constraints.real, (2,)), sample("sigma", dist.HalfCauchy(2.5))
    sample("y", dist.Normal(beta[0] + beta[1] * data["mom_iq"], sigma), obs=data["kid_score"])


def ar_k(data: Data) -> None:
    alpha, beta = sample("alpha", dist.Normal(0.0, 10.0)), normals("beta", data["K"], 10.0)
    sigma = sample("sigma", dist.HalfCauchy(2.5))
    sample("y", dist.Normal(alpha + jnp.dot(lags(data), beta), sigma), obs=data["y"][data["K"] :])


def garch(data: Data) -> None:
    mu, alpha0 = flat("mu", constraints.real), flat("alpha0", constraints.positive)
    alpha1 = sample("alpha1", dist.Uniform(0.0, 1.0))
    beta1 = sample("beta1", dist.Uniform(0.0, 1 - alpha1))
    # Cancels the density of beta1, which leaves the pair uniform on its triangle.
    factor("triangle", jnp.log1p(-alpha1))

    def step(sd: Any, y: Any) -> tuple[Any, Any]:
        following = jnp.sqrt(alpha0 + alpha1 * (y - mu) ** 2 + beta1 * sd**2)
        return following, following

    first = jnp.float64(data["sigma1"])
    _, later = jax.lax.scan(step, first, data["y"][:-1])
    sample("y", dist.Normal(mu, jnp.concatenate([first[None], later])), obs=data["y"])


def low_dim_gauss_mix(data: Data) -> None:
    mu = flat("mu", constraints.ordered_vector, (2,))
    factor("mu_prior", dist.Normal(0.0, 2.0).log_prob(mu).sum())
    sigma = sample("sigma", dist.HalfNormal(2.0).expand([2]))
    theta = sample("theta", dist.Beta(5.0, 5.0))
    first = jnp.log(theta) + dist.Normal(mu[0], sigma[0]).log_prob(data["y"])
    second = jnp.log1p(-theta) + dist.Normal(mu[1], sigma[1]).log_prob(data["y"])
    factor("y", jnp.logaddexp(first, second).sum())


def sblrc(data: Data) -> None:
    beta, sigma = normals("beta", data["D"], 10.0), sample("sigma", dist.HalfNormal(10.0))
    sample("y", dist.Normal(jnp.dot(data["X"], beta), sigma), obs=data["y"])


def diamonds(data: Data) -> None:
    x = centred(data)
    intercept, b = sample("Intercept", dist.StudentT(3.0, 8.0, 10.0)), normals("b", x.shape[1], 1.0)
    sigma = flat("sigma", constraints.positive)
    factor("sigma_prior", dist.StudentT(3.0, 0.0, 10.0).log_prob(sigma))
    sample("y", dist.Normal(intercept + jnp.dot(x, b), sigma), obs=data["Y"])


def forward(rows: list[Any], log_emissions: Any) -> Any:
    """The log likelihood of a chain of two states, each of which starts with weight one."""
    first, second = jnp.log(rows[0]), jnp.log(rows[1])

    def step(weights: Any, emitted: Any) -> tuple[Any, None]:
        return jnp.logaddexp(weights[0] + first, weights[1] + second) + emitted, None

    last, _ = jax.lax.scan(step, log_emissions[0], log_emissions[1:])
    return jnp.logaddexp(last[0], last[1])


def autoregress(coefficient: Any, shocks: Any) -> Any:
    """Each value is its shock plus `coefficient` times the value before."""

    def step(before: Any, shock: Any) -> tuple[Any, Any]:
        value = coefficient * before + shock
        return value, value

    return jax.lax.scan(step, 0.0, shocks)[1]


def hmm_example(data: Data) -> None:
    rows = [sample(name, dist.Dirichlet(np.ones(2))) for name in ("theta1", "theta2")]
    mu = flat("mu", constraints.positive_ordered_vector, (2,))
    factor("mu_prior", dist.Normal(np.array([3.0, 10.0]), 1.0).log_prob(mu).sum())
    factor("y", forward(rows, dist.Normal(mu, 1.0).log_prob(data["y"][:, None])))


def arma11(data: Data) -> None:
    mu, sigma = sample("mu", dist.Normal(0.0, 10.0)), sample("sigma", dist.HalfCauchy(2.5))
    phi, theta = sample("phi", dist.Normal(0.0, 2.0)), sample("theta", dist.Normal(0.0, 2.0))
    before = jnp.concatenate([mu[None], data["y"][:-1]])
    errors = autoregress(-theta, data["y"] - mu - phi * before)
    factor("y", dist.Normal(0.0, sigma).log_prob(errors).sum())


def gp_pois_regr(data: Data) -> None:
    rho, alpha = sample("rho", dist.Gamma(25.0, 4.0)), sample("alpha", dist.HalfNormal(2.0))
    gaps = (data["x"][:, None] - data["x"]) / rho
    covariance = alpha**2 * jnp.exp(-0.5 * gaps**2) + 1e-10 * np.eye(data["N"])
    f = deterministic("f", jnp.linalg.cholesky(covariance) @ normals("z", data["N"], 1.0))
    factor("k", (data["k"] * f - jnp.exp(f)).sum())


def predators_and_prey(data: Data, solve: Callable[[Any, Any], Any]) -> None:
    means, sds = np.array([1.0, 0.05, 1.0, 0.05]), np.array([0.5, 0.05, 0.5, 0.05])
    theta = sample("theta", dist.TruncatedNormal(means, sds, low=0.0))
    start = sample("z_init", dist.LogNormal(np.log(10.0), 1.0).expand([2]))
    sigma = sample("sigma", dist.LogNormal(-1.0, 1.0).expand([2]))
    seen = np.concatenate([data["y_init"][None], data["y"]])
    sample("y", dist.LogNormal(jnp.log(solve(start, theta)), sigma), obs=seen)


def populations_slope(z: Any, _time: Any, theta: Any) -> Any:
    return jnp.stack([(theta[0] - theta[1] * z[1]) * z[0], (theta[3] * z[0] - theta[2]) * z[1]])


def lotka_volterra(data: Data) -> None:
    def solve(start: Any, theta: Any) -> Any:
        def step(z: Any, length: Any) -> tuple[Any, Any]:
            following = runge_kutta(lambda z: populations_slope(z, 0.0, theta), z, length)
            return following, following

        _, path = jax.lax.scan(step, start, step_lengths(data))
        return jnp.concatenate([start[None], path[STEPS - 1 :: STEPS]])

    predators_and_prey(data, solve)


def lotka_volterra_adaptive(data: Data) -> None:
    times = np.concatenate([[0.0], data["ts"]])

    def solve(start: Any, theta: Any) -> Any:
        return odeint(populations_slope, start, times, theta, rtol=1e-5, atol=1e-3, mxstep=500)

    predators_and_prey(data, solve)


def eight_schools_centered(data: Data) -> None:
    mu, tau = sample("mu", dist.Normal(0.0, 5.0)), sample("tau", dist.HalfCauchy(5.0))
    theta = sample("theta", dist.Normal(mu, tau).expand([data["J"]]))
    sample("y", dist.Normal(theta, data["sigma"]), obs=data["y"])


def radon(data: Data, is_centred: bool) -> None:
    mu, sd = sample("mu_alpha", dist.Normal(0.0, 10.0)), sample("sigma_alpha", dist.HalfNormal(1.0))
    beta, sigma = normals("beta", 2, 10.0), sample("sigma_y", dist.HalfNormal(1.0))
    if is_centred:
        alpha = sample("alpha", dist.Normal(mu, sd).expand([data["J"]]))
    else:
        alpha = deterministic("alpha", mu + sd * normals("z", data["J"], 1.0))
    slopes = beta[0] * data["log_uppm"] + beta[1] * data["floor_measure"]
    means = alpha[indices(data, "county_idx") - 1] + slopes
    sample("y", dist.Normal(means, sigma), obs=data["log_radon"])


def irt_2pl(data: Data) -> None:
    def effects(name: str, count: int) -> Any:
        return sample(f"sigma_{name}", dist.HalfCauchy(2.0)) * normals(f"z_{name}", count, 1.0)

    theta = deterministic("theta", effects("theta", data["J"]))
    a = deterministic("a", jnp.exp(effects("a", data["I"])))
    b = deterministic("b", sample("mu_b", dist.Normal(0.0, 5.0)) + effects("b", data["I"]))
    sample("y", dist.Bernoulli(logits=a[:, None] * (theta - b[:, None])), obs=data["y"])


def negbin(data: Data) -> None:
    alpha, beta = sample("alpha", dist.Normal(0.0, 5.0)), normals("beta", data["X"].shape[1], 2.0)
    u = deterministic("u", sample("sigma", dist.HalfNormal(1.0)) * normals("z", data["J"], 1.0))
    means = jnp.exp(alpha + data["X"] @ beta + u[indices(data, "group")])
    phi = sample("phi", dist.Gamma(2.0, 0.1))
    sample("y", dist.NegativeBinomial2(means, phi), obs=indices(data, "y"))


def ordinal(data: Data) -> None:
    beta = normals("beta", data["X"].shape[1], 2.0)
    c = flat("c", constraints.ordered_vector, (data["K"] - 1,))
    factor("c_prior", dist.Normal(0.0, 5.0).log_prob(c).sum())
    sample("y", dist.OrderedLogistic(data["X"] @ beta, c), obs=indices(data, "y") - 1)


def sv(data: Data) -> None:
    mu, phi = sample("mu", dist.Cauchy(0.0, 10.0)), sample("phi", dist.Uniform(-1.0, 1.0))
    shocks = sample("sigma", dist.HalfCauchy(5.0)) * normals("z", data["T"], 1.0)
    h = deterministic("h", mu + autoregress(phi, shocks.at[0].divide(jnp.sqrt(1 - phi**2))))
    factor("y", -0.5 * (h + data["y"] ** 2 * jnp.exp(-h)).sum())


def horseshoe(data: Data) -> None:
    count = data["X"].shape[1]
    beta0, sigma = sample("beta0", dist.Normal(0.0, 5.0)), sample("sigma", dist.HalfNormal(2.0))
    tau = deterministic("tau", 0.0025 * sigma * sample("unit_tau", dist.HalfCauchy(1.0)))
    c2 = sample("c2", dist.InverseGamma(2.0, 8.0))
    local = (tau * sample("lambda", dist.HalfCauchy(1.0).expand([count]))) ** 2
    beta = deterministic("beta", jnp.sqrt(c2 * local / (c2 + local)) * normals("z", count, 1.0))
    sample("y", dist.Normal(beta0 + data["X"] @ beta, sigma), obs=data["y"])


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
    "lotka_volterra_adaptive": lotka_volterra_adaptive,
    "eight_schools_centered": eight_schools_centered,
    "radon_centered": partial(radon, is_centred=True),
    "radon_noncentered": partial(radon, is_centred=False),
    "irt_2pl": irt_2pl,
    "negbin": negbin,
    "ordinal": ordinal,
    "sv": sv,
    "horseshoe": horseshoe,
}
