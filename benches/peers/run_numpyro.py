"""NumPyro's NUTS with its defaults, in double precision.

A chain is one `lax.scan`, compiled ahead of time, so that no compilation is timed and the
leapfrog steps of warm-up are counted.
"""

import time
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
import numpyro
from numpyro.infer import NUTS

from common import CHAINS, DRAWS, WARMUP, Data, Run, measure, serve
from models_numpyro import MODELS


def prepare(posterior: str, data: Data, _variant: str) -> Callable[[int], Run]:
    numpyro.set_platform("cpu")
    numpyro.enable_x64()
    # An invalid state at the start is rejected like any other.
    numpyro.enable_validation(False)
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
