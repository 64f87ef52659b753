"""Runs lazyppl and its peers in turn on one core, and prints their effective draws a second.

The table goes to standard output, in Markdown, a row at a time. Details go to standard error.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
from collections.abc import Callable, Iterable
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

import numpy as np

from common import FILES, PARAMETERS, Run, measure

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
DATA = ROOT.parent / "shared" / "reference" / "outside" / "posteriordb"

# Each peer's script and variant.
PEERS = {
    "numpyro": ("run_numpyro.py", "diagonal"),
    "nutpie": ("run_nutpie.py", "diagonal"),
    "nutpie-low-rank": ("run_nutpie.py", "low-rank"),
}
# PyMC has no adaptive solver that nutpie can compile.
NUMPYRO_ALONE = ["lotka_volterra_adaptive"]
# These posteriors are run both as in the example and as a Stan user first wrote them.
LATER = list(PARAMETERS)[7:]
FORMS = ["example", "as-written"]


class Speed(NamedTuple):
    """Medians over the seeds of the smallest ESS a CPU second, and of the time a gradient."""

    speed: float
    microseconds: float


def find_data(posterior: str, folder: Path) -> Path | None:
    name = f"{FILES.get(posterior, posterior)}.json"
    files = (folder.resolve() / name, ROOT / "examples" / "data" / name)
    return next((file for file in files if file.is_file()), None)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--posteriors", nargs="+", choices=PARAMETERS, default=list(PARAMETERS))
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--seeds", type=int, default=3, help="the median is over seeds 1 to this")
    parser.add_argument(
        "--data",
        type=Path,
        default=Path(os.environ.get("POSTERIORDB", DATA)),
        help="the folder of posteriordb's data, as NAME.json",
    )
    arguments = parser.parse_args()
    if arguments.seeds < 1:
        parser.error("--seeds must be at least 1")
    for posterior in arguments.posteriors:
        if find_data(posterior, arguments.data) is None:
            parser.error(f"{arguments.data} has no data for {posterior}; name a folder with --data")
    return arguments


def output_of(*command: object) -> str:
    words = [str(word) for word in command]
    result = subprocess.run(words, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=False)
    if result.returncode != 0:
        sys.exit(f"failed with status {result.returncode}: {' '.join(words)}")
    return result.stdout


def build_lazyppl() -> str:
    """Builds lazyppl's side in the plain release profile, and gives the program's path."""
    lines = output_of("cargo", "bench", "--bench", "sampling", "--no-run", "--message-format=json")
    messages = [json.loads(line) for line in lines.splitlines()]
    return next(
        str(message["executable"])
        for message in messages
        if message.get("executable") and message["target"]["name"] == "sampling"
    )


def keep_to_one_core() -> None:
    """Confines every program that is started from now on."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["PYTHONWARNINGS"] = "ignore::FutureWarning"


def run_lazyppl(program: str, posterior: str, form: str, file: Path, seed: int) -> Run:
    result = json.loads(output_of(program, "peer", posterior, form, file, seed))
    draws = {
        name: np.dstack([c for key, c in result["columns"].items() if key.split(".")[0] == name])
        for name in PARAMETERS[posterior]
    }
    counts = result["gradients"], result["divergences"]
    return measure(posterior, draws, result["cpu_seconds"], *counts)


def run_peer(peer: str, posterior: str, file: Path, seeds: int) -> list[Run]:
    script, variant = PEERS[peer]
    lines = output_of(sys.executable, HERE / script, posterior, file, seeds, variant).splitlines()
    return [Run(**json.loads(line)) for line in lines if line.startswith("{")]


def speed(sampler: str, posterior: str, runs: list[Run]) -> Speed:
    """Prints what lies behind the figures."""
    print(
        f"  {posterior}, {sampler}: {median(run.cpu_seconds for run in runs):.3f} s,"
        f" {median(run.gradients for run in runs):,.0f} gradients,"
        f" ESS {median(run.smallest_ess for run in runs):,.0f};"
        f" at worst R-hat {max(run.largest_r_hat for run in runs):.3f}"
        f" and {max(run.divergences for run in runs)} divergences",
        file=sys.stderr,
    )
    return Speed(
        median(run.smallest_ess / run.cpu_seconds for run in runs),
        median(1e6 * run.cpu_seconds / run.gradients for run in runs),
    )


def number(figure: float) -> str:
    return f"{figure:,.{1 if figure < 100 else 0}f}"


def describe_machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    parts = [next(models, platform.machine()), output_of("rustc", "--version").split(" (")[0]]
    for package in ("nutpie", "pymc", "numba", "numpyro", "jax", "arviz"):
        try:
            parts.append(f"{package} {version(package)}")
        except PackageNotFoundError:
            continue
    return ", ".join(parts)


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def compare(program: str, posterior: str, arguments: argparse.Namespace) -> list[float]:
    """Prints a posterior's row, and gives each form's ratio to the best peer."""
    file, seeds = find_data(posterior, arguments.data), range(1, arguments.seeds + 1)
    assert file is not None
    forms = FORMS if posterior in LATER else FORMS[:1]
    ours = [
        speed(form, posterior, [run_lazyppl(program, posterior, form, file, s) for s in seeds])
        for form in forms
    ]
    ours = (ours * 2)[:2]
    theirs = {
        peer: speed(peer, posterior, run_peer(peer, posterior, file, len(seeds)))
        for peer in arguments.peers
        if peer == "numpyro" or posterior not in NUMPYRO_ALONE
    }
    cells = [number(own.speed) for own in ours]
    cells += [number(theirs[peer].speed) if peer in theirs else "" for peer in arguments.peers]
    ratios = []
    if theirs:
        ratios = [own.speed / max(peer.speed for peer in theirs.values()) for own in ours]
        costs = [own.microseconds for own in ours]
        costs.append(min(peer.microseconds for peer in theirs.values()))
        cells += [*map(number, ratios), ", ".join(map(number, costs))]
    print_row([posterior, *cells])
    return ratios


def main() -> None:
    arguments = parse_arguments()
    program = build_lazyppl()
    keep_to_one_core()
    headings = ["lazyppl", "as written", *arguments.peers]
    blanks = [""] * len(headings)
    if arguments.peers:
        headings += ["Ratio to the best peer", "as written", "µs a gradient: both, best peer"]
    print_row(["Posterior", *headings])
    print("|---|" + "--:|" * len(headings))
    ratios = {name: compare(program, name, arguments) for name in arguments.posteriors}
    later = [own for name, own in ratios.items() if name in LATER]
    summaries: list[tuple[str, Callable[[Iterable[float]], float], list[list[float]]]] = [
        ("Geometric mean", geometric_mean, list(ratios.values())),
        ("The same, without the first seven", geometric_mean, later),
        ("Worst row", min, list(ratios.values())),
    ]
    for title, summarise, rows in summaries:
        if arguments.peers and rows:
            print_row([title, *blanks, *(number(summarise(form)) for form in zip(*rows)), ""])
    print(f"\n{describe_machine()}.")


if __name__ == "__main__":
    main()
