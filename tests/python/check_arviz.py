"""Checks that ArviZ reads saved runs as lazyppl wrote them, and computes the same figures.

Usage: check_arviz.py RUN...

ArviZ 0.23 loads the CSV files, and xarray the Zarr; ArviZ 1.x loads the Zarr. Every value is
compared with the text of the CSV files. A run with an `expected.json`, as `subject.rs` writes,
also has its diagnostics and LOO compared.
"""

import csv
import json
import os
import sys
import warnings
from datetime import datetime
from pathlib import Path
from typing import Any

import arviz as az
import numpy as np
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray

Columns = dict[str, NDArray[np.float64]]
IS_LEGACY = az.__version__.startswith("0.")
TOLERANCE = 1e-6
STATISTICS = {
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
}


def chain_files(run: Path) -> list[Path]:
    return sorted(run.glob("chain-*.csv"), key=lambda path: int(path.stem.split("-")[1]))


def read_text(run: Path) -> Columns:
    """Each column as chains by draws, read with no help from ArviZ."""
    chains = []
    for path in chain_files(run):
        lines = path.read_text().splitlines()
        header, *rows = csv.reader(line for line in lines if not line.startswith("#"))
        chains.append([[float(cell) for cell in row] for row in rows])
    table = np.array(chains)
    return {name: table[:, :, index] for index, name in enumerate(header)}


def check_values(data: Any, columns: Columns) -> None:
    arrays = data["posterior"].data_vars.values()
    recorded = {array.attrs.get("long_name", array.name): array for array in arrays}
    for name, expected in columns.items():
        if name.endswith("__"):
            found = data["sample_stats"][STATISTICS.get(name, name[:-2])].values
        else:
            stem, *indices = name.split(".")
            found = recorded[stem].values[(..., *(int(i) - 1 for i in indices))]
        assert_array_equal(found, expected, err_msg=name)
    groups = [data["posterior"], data["sample_stats"]]
    size = sum(array.size for group in groups for array in group.data_vars.values())
    assert size == sum(column.size for column in columns.values())


def check_schema(tree: Any) -> None:
    for group in tree.children.values():
        assert datetime.fromisoformat(group.attrs["created_at"]).tzinfo
        assert group.attrs["inference_library"] == "lazyppl"
        assert all(name.isascii() for name in group.variables)
    statistics = tree["sample_stats"]
    assert (statistics["n_steps"] <= 2 ** statistics["tree_depth"]).all()


def check_loo_pit(tree: Any) -> None:
    if IS_LEGACY:
        groups = {name: group.to_dataset() for name, group in tree.children.items()}
        assert np.isfinite(az.loo_pit(az.InferenceData(**groups), y="observed")).all()
        # It smooths integers across the observations, and leaves floats as they are.
        floats = {name: group.astype(float) for name, group in groups.items()}
        found = az.loo_pit(az.InferenceData(**floats), y="observed")
    else:
        found = az.loo_pit(tree)["observed"].values
    # Plain importance sampling brackets it, where that is reliable. ArviZ spreads out ties.
    weights = np.exp(-tree["log_likelihood"]["observed"])
    weights /= weights.sum(["chain", "draw"])
    gaps = tree["posterior_predictive"]["observed"] - tree["observed_data"]["observed"]
    low, high = ((weights * part).sum(["chain", "draw"]).values for part in [gaps < 0, gaps <= 0])
    is_reliable = weights.max(["chain", "draw"]).values < 0.01
    assert is_reliable.any()
    assert ((low - 0.02 <= found) & (found <= high + 0.02))[is_reliable].all()


def check_diagnostics(columns: Columns, expected: Any) -> None:
    assert expected["columns"]
    for name, figures in expected["columns"].items():
        draws = xr.Dataset({"x": (("chain", "draw"), columns[name])})
        found = {
            "mean": draws.mean(),
            "sd": draws.std(ddof=1),
            "r_hat": az.rhat(draws),
            "ess_bulk": az.ess(draws, method="bulk"),
            "ess_tail": az.ess(draws, method="tail", prob=(0.05, 0.95)),
            "mcse_mean": az.mcse(draws, method="mean"),
        }
        # Where a quantile falls among tied draws, its last bit decides the tail ESS. The two
        # versions round it differently, and lazyppl follows 0.23.
        if not IS_LEGACY and np.isin(np.quantile(columns[name], [0.05, 0.95]), columns[name]).any():
            del found["ess_tail"]
        for figure, value in found.items():
            assert_allclose(figures[figure], value["x"], TOLERANCE, err_msg=f"{figure} of {name}")
    assert expected["divergences"] == columns["divergent__"].sum()
    if IS_LEGACY and None not in expected["e_bfmi"]:
        assert_allclose(expected["e_bfmi"], az.bfmi(columns["energy__"]), TOLERANCE)


def check_loo(tree: Any, expected: Any) -> None:
    if IS_LEGACY:
        groups = {name: tree[name].to_dataset() for name in ["posterior", "log_likelihood"]}
        loo = az.loo(az.InferenceData(**groups), pointwise=True)
        totals = [loo.elpd_loo, loo.se, loo.p_loo]
    else:
        loo = az.loo(tree, pointwise=True)
        # ArviZ 1.x divides the variance by n - 1, where 0.23 and lazyppl divide by n.
        totals = [loo.elpd, loo.se * np.sqrt(1 - 1 / loo.n_data_points), loo.p]
    ours = [expected[name] for name in ["elpd", "standard_error", "effective_parameters"]]
    # The two versions choose the tail differently: 1.x rounds its length down, and keeps ties with
    # the cut-off. That moves the figures by less than their Monte Carlo error.
    assert_allclose(ours, totals, rtol=0, atol=TOLERANCE if IS_LEGACY else 0.1)
    if IS_LEGACY:
        shapes = [np.inf if k is None else k for k in expected["pareto_k"]]
        assert_allclose(shapes, loo.pareto_k, rtol=0, atol=TOLERANCE)


def check_replicates(tree: Any) -> None:
    observed = tree["observed_data"]["observed"]
    replicates = tree["posterior_predictive"]["observed"]
    assert replicates.dims == ("chain", "draw", *observed.dims)
    assert replicates.min() < observed.mean() < replicates.max()
    if IS_LEGACY:
        names = ["observed_data", "posterior_predictive"]
        data = az.InferenceData(**{name: tree[name].to_dataset() for name in names})
        assert az.plot_ppc(data, num_pp_samples=10).lines


def check(run: Path) -> None:
    columns = read_text(run)
    if IS_LEGACY:
        check_values(az.from_cmdstan([str(path) for path in chain_files(run)]), columns)
        tree = xr.open_datatree(run / "posterior.zarr", engine="zarr").load()
    else:
        tree = az.from_zarr(run / "posterior.zarr").load()
    covering = np.ceil(np.log2(np.maximum(columns["n_leapfrog__"], 1)))
    check_values(tree, columns | {"treedepth__": np.maximum(columns["treedepth__"], covering)})
    check_schema(tree)
    check_loo_pit(tree)
    # The models checked here have no weight but that of their observations.
    total = tree["log_likelihood"]["observed"].sum("observed_dim_0")
    assert_allclose(total, columns["log_weight__"], 1e-9)
    check_replicates(tree)
    if "by_site" in tree["posterior"]:
        assert list(tree["posterior"]["by_site_dim_0"].values) == ["=1+1", "Doña Ana"]
    checked = f"{len(columns)} columns"
    if (run / "expected.json").exists():
        expected = json.loads((run / "expected.json").read_text())
        check_diagnostics(columns, expected)
        check_loo(tree, expected)
        checked += ", diagnostics and LOO"
    print(f"{run.name}: {checked} agree with ArviZ {az.__version__}")


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    warnings.filterwarnings("ignore", "Estimated shape parameter")
    if IS_LEGACY:
        az.Numba.disable_numba()
        os.environ["MPLBACKEND"] = "Agg"
    for run in sys.argv[1:]:
        check(Path(run))


if __name__ == "__main__":
    main()
