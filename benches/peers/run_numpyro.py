"""NumPyro's NUTS with its defaults, in double precision.

A chain is one `lax.scan`, compiled ahead of time, so that no compilation is timed and the
leapfrog steps of warm-up are counted.
"""

import time
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro import factor, sample
from numpyro.distributions import constraints
from numpyro.infer import NUTS

from common import CHAINS, DRAWS, WARMUP, Data, Run, centred, lags, measure, serve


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


MODELS = {
    "eight_schools": eight_schools,
    "kidiq": kidiq,
    "arK": ar_k,
    "garch": garch,
    "low_dim_gauss_mix": low_dim_gauss_mix,
    "sblrc": sblrc,
    "diamonds": diamonds,
}


def prepare(posterior: str, data: Data, _variant: str) -> Callable[[int], Run]:
    numpyro.set_platform("cpu")
    numpyro.enable_x64()
    kernel = NUTS(lambda: MODELS[posterior](data))

    def start_chain(key: Any) -> Any:
        return jax.block_until_ready(kernel.init(key, WARMUP, model_args=(), model_kwargs={}))

    def step(state: Any, _: None) -> tuple[Any, Any]:
        state = kernel.sample(state, (), {})
        return state, (state.z, state.num_steps, state.diverging)

    def chain(state: Any) -> Any:
        _, (positions, steps, diverging) = jax.lax.scan(step, state, None, length=WARMUP + DRAWS)
        return jax.vmap(kernel.postprocess_fn((), {}))(positions), steps, diverging

    example = start_chain(jax.random.PRNGKey(0))
    compiled = jax.jit(chain).lower(example).compile()

    def run(seed: int) -> Run:
        states = [start_chain(key) for key in jax.random.split(jax.random.PRNGKey(seed), CHAINS)]
        start = time.process_time()
        chains = [jax.block_until_ready(compiled(state)) for state in states]
        seconds = time.process_time() - start
        draws, steps, diverging = jax.tree.map(lambda *parts: np.stack(parts), *chains)
        if any(values.dtype != np.float64 for values in draws.values()):
            raise TypeError("NumPyro did not run in double precision")
        kept = {name: values[:, WARMUP:] for name, values in draws.items()}
        return measure(posterior, kept, seconds, int(steps.sum()), int(diverging[:, WARMUP:].sum()))

    return run


if __name__ == "__main__":
    serve(prepare)
