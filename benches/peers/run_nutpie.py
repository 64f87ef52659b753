"""nutpie on PyMC models, compiled by numba. The variant is `diagonal` or `low-rank`."""

import time
from collections.abc import Callable

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt

from common import CHAINS, DRAWS, WARMUP, Data, Run, centred, lags, measure, serve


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


MODELS = {
    "eight_schools": eight_schools,
    "kidiq": kidiq,
    "arK": ar_k,
    "garch": garch,
    "low_dim_gauss_mix": low_dim_gauss_mix,
    "sblrc": sblrc,
    "diamonds": diamonds,
}


def prepare(posterior: str, data: Data, variant: str) -> Callable[[int], Run]:
    with pm.Model() as model:
        MODELS[posterior](data)
    compiled = nutpie.compile_pymc_model(model, backend="numba")
    low_rank = variant == "low-rank"
    options = {"cores": 1, "progress_bar": False, "low_rank_modified_mass_matrix": low_rank}
    # Whatever is compiled on first use is compiled here, before the clock starts.
    nutpie.sample(compiled, tune=20, draws=2, chains=1, seed=0, **options)

    def run(seed: int) -> Run:
        start = time.process_time()
        job = nutpie.sample(
            compiled, tune=WARMUP, draws=DRAWS, chains=CHAINS, seed=seed, blocking=False, **options
        )
        # The private calls let the clock stop before the draws are converted for ArviZ.
        job._sampler.wait(None)
        seconds = time.process_time() - start
        trace = job._extract(job._sampler.take_results())
        gradients = trace.sample_stats.n_steps.sum() + trace.warmup_sample_stats.n_steps.sum()
        divergences = trace.sample_stats.diverging.sum()
        return measure(posterior, trace.posterior, seconds, int(gradients), int(divergences))

    return run


if __name__ == "__main__":
    serve(prepare)
