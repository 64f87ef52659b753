"""nutpie on PyMC models, compiled by numba. The variant is `diagonal` or `low-rank`."""

import time
from collections.abc import Callable

import nutpie
import pymc as pm

from common import CHAINS, DRAWS, WARMUP, Data, Run, measure, serve
from models_pymc import MODELS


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
