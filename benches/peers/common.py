"""What every sampler in the comparison shares: the data, the run's length and the measurements."""

import argparse
import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import arviz
import numpy as np

CHAINS, WARMUP, DRAWS = 4, 1000, 1000

# The smallest effective sample size of a posterior is taken over these parameters.
PARAMETERS = {
    "eight_schools": ["theta_trans", "mu", "tau"],
    "kidiq": ["beta", "sigma"],
    "arK": ["alpha", "beta", "sigma"],
    "garch": ["mu", "alpha0", "alpha1", "beta1"],
    "low_dim_gauss_mix": ["mu", "sigma", "theta"],
    "sblrc": ["beta", "sigma"],
    "diamonds": ["b", "Intercept", "sigma"],
    "arma11": ["mu", "phi", "theta", "sigma"],
    "hmm_example": ["theta1", "theta2", "mu"],
    "gp_pois_regr": ["rho", "alpha", "f"],
    "lotka_volterra": ["theta", "z_init", "sigma"],
    "lotka_volterra_adaptive": ["theta", "z_init", "sigma"],
    "eight_schools_centered": ["theta", "mu", "tau"],
    "radon_centered": ["alpha", "beta", "mu_alpha", "sigma_alpha", "sigma_y"],
    "radon_noncentered": ["alpha", "beta", "mu_alpha", "sigma_alpha", "sigma_y"],
    "irt_2pl": ["theta", "a", "b", "mu_b", "sigma_theta", "sigma_a", "sigma_b"],
    "negbin": ["alpha", "beta", "sigma", "phi", "u"],
    "ordinal": ["beta", "c"],
    "sv": ["mu", "phi", "sigma", "h"],
    "horseshoe": ["beta0", "sigma", "tau", "c2", "beta"],
}

# The data files that are not named after their posterior.
FILES = {
    "lotka_volterra_adaptive": "lotka_volterra",
    "eight_schools_centered": "eight_schools",
    "radon_centered": "radon_all",
    "radon_noncentered": "radon_all",
}

# The Runge-Kutta steps of `lotka_volterra` between each two times.
STEPS = 4

Data = dict[str, Any]


@dataclass(frozen=True)
class Run:
    """The measurements of one run. Time and gradients include warm-up, but not compilation."""

    cpu_seconds: float
    gradients: int
    divergences: int
    smallest_ess: float
    largest_r_hat: float


def measure(
    posterior: str, draws: Mapping[str, Any], cpu_seconds: float, gradients: int, divergences: int
) -> Run:
    """Diagnoses draws that are indexed by parameter, then chain, draw and element."""
    columns = [
        column
        for name in PARAMETERS[posterior]
        for column in np.moveaxis(np.atleast_3d(draws[name]), 2, 0)
    ]
    if any(column.shape != (CHAINS, DRAWS) for column in columns):
        raise ValueError(f"{posterior}: expected {CHAINS} chains of {DRAWS} draws")
    return Run(
        cpu_seconds,
        gradients,
        divergences,
        smallest_ess=float(np.min([arviz.ess(column, method="bulk") for column in columns])),
        largest_r_hat=float(np.max([arviz.rhat(column) for column in columns])),
    )


def lags(data: Data) -> Any:
    """The predictors of `arK`: for each value from the Kth on, those before it, latest first."""
    order, length = data["K"], data["T"]
    return np.stack([data["y"][order - k : length - k] for k in range(1, order + 1)], axis=1)


def centred(data: Data) -> Any:
    """The predictors of `diamonds`: all but the column of ones, centred."""
    return data["X"][:, 1:] - data["X"][:, 1:].mean(axis=0)


def indices(data: Data, name: str) -> Any:
    return data[name].astype(int)


def step_lengths(data: Data) -> Any:
    return np.repeat(np.diff(data["ts"], prepend=0.0) / STEPS, STEPS)


def runge_kutta(slope: Callable[[Any], Any], z: Any, length: Any) -> Any:
    """One step of the classical method."""
    first = slope(z)
    second = slope(z + 0.5 * length * first)
    third = slope(z + 0.5 * length * second)
    return z + length / 6 * (first + 2 * (second + third) + slope(z + length * third))


def serve(prepare: Callable[[str, Data, str], Callable[[int], Run]]) -> None:
    """The main function of a peer: compiles once, then prints a line of JSON for each seed."""
    parser = argparse.ArgumentParser()
    parser.add_argument("posterior", choices=PARAMETERS)
    parser.add_argument("file", type=Path)
    parser.add_argument("seeds", type=int)
    parser.add_argument("variant")
    arguments = parser.parse_args()
    data = {
        name: np.asarray(value, dtype=float) if isinstance(value, list) else value
        for name, value in json.loads(arguments.file.read_text()).items()
    }
    run = prepare(arguments.posterior, data, arguments.variant)
    for seed in range(1, arguments.seeds + 1):
        print(json.dumps(asdict(run(seed))), flush=True)
