"""Writes tests/fixtures/arviz.json: small sets of draws, and what ArviZ 0.23 makes of them."""

import json
import warnings
from pathlib import Path
from typing import Any

import arviz as az
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
rng = np.random.default_rng(1)


def autoregression(chains: int, draws: int, correlation: float) -> Array:
    x = rng.normal(size=(chains, draws))
    for t in range(1, draws):
        x[:, t] = correlation * x[:, t - 1] + np.sqrt(1 - correlation**2) * x[:, t]
    return x.round(3)


def with_rejections(x: Array) -> Array:
    for t in range(1, x.shape[1]):
        x[:, t] = np.where(rng.random(len(x)) < 0.8, x[:, t - 1], x[:, t])
    return x


def number(value: Any) -> float | None:
    return float(value) if np.isfinite(value) else None


def diagnostics(name: str, x: Array) -> dict[str, Any]:
    return {
        "name": name,
        "chains": x.tolist(),
        "r_hat": number(az.rhat(x)),
        "ess_bulk": number(az.ess(x, method="bulk")),
        "ess_tail": number(az.ess(x, method="tail")),
        "ess_mean": number(az.ess(x, method="mean")),
        "mcse_mean": number(np.squeeze(az.mcse(x, method="mean"))),
        "mcse_sd": number(np.squeeze(az.mcse(x, method="sd"))),
        "e_bfmi": number(az.bfmi(x)[0]),
    }


def loo(name: str, y: list[float], draws: int, efficiency: float, digits: int) -> dict[str, Any]:
    """The model is y ~ N(mean, 1) with a flat prior; rounding the draws makes ties."""
    mean = rng.normal(np.mean(y), len(y) ** -0.5, size=draws).round(digits)
    log_likelihood = -0.5 * (mean[None, :, None] - np.array(y)) ** 2
    data = az.from_dict(log_likelihood={"y": log_likelihood})
    result = az.loo(data, pointwise=True, reff=efficiency)
    return {
        "name": name,
        "y": y,
        "mean": mean.tolist(),
        "efficiency": efficiency,
        "elpd": result.elpd_loo,
        "standard_error": result.se,
        "effective_parameters": result.p_loo,
        "pointwise": result.loo_i.values.tolist(),
        "pareto_k": [number(k) for k in result.pareto_k.values],
    }


def main() -> None:
    warnings.simplefilter("ignore")
    az.Numba.disable_numba()
    columns = {
        "independent": autoregression(4, 100, 0.0),
        "odd length": autoregression(3, 101, 0.5),
        "antithetic": autoregression(2, 100, -0.8),
        "slow": autoregression(2, 500, 0.99),
        "one chain": autoregression(1, 150, 0.3),
        "four draws": autoregression(2, 4, 0.0),
        "eleven draws": autoregression(2, 11, 0.9),
        "apart": autoregression(2, 200, 0.2) + np.array([[0.0], [4.0]]),
        "unequal spread": autoregression(2, 100, 0.0) * np.array([[1.0], [4.0]]),
        "heavy tails": rng.standard_cauchy((2, 100)).round(3),
        "rejections": with_rejections(autoregression(4, 100, 0.0)),
        "counts": with_rejections(rng.poisson(2.0, (4, 100)).astype(float)),
        "rare event": (rng.random((4, 100)) < 0.03).astype(float),
    }
    y = [-0.9, -0.3, 0.1, 0.4, 1.2]
    cases = {
        "diagnostics": [diagnostics(name, x) for name, x in columns.items()],
        "loo": [
            loo("regular", y, 400, 1.0, 4),
            loo("inefficient", y, 400, 0.3, 4),
            loo("outlier", [*y, 12.0], 400, 1.4, 4),
            loo("ties", y, 300, 1.0, 1),
            loo("too few draws", y, 15, 1.0, 4),
        ],
    }
    text = json.dumps(cases, separators=(",", ":")).replace('{"name"', '\n{"name"')
    (Path(__file__).parents[1] / "fixtures" / "arviz.json").write_text(text + "\n")


if __name__ == "__main__":
    main()
