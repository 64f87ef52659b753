"""Writes the simulated data of the examples, beside this file.

A `truth` column holds what a row was generated from. The examples never read it; their checks do.
"""

import csv
import json
from collections.abc import Iterable
from pathlib import Path
from typing import SupportsFloat

import numpy as np

Rng = np.random.Generator


def write(name: str, header: str, rows: Iterable[Iterable[SupportsFloat]]) -> None:
    with Path(__file__).with_name(f"{name}.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header.split(","))
        writer.writerows(
            [f"{round(float(x), 3):g}".replace("nan", "") for x in row] for row in rows
        )


def piecewise_linear(rng: Rng) -> None:
    """Three lines, with noise 0.2."""
    x = np.linspace(0.1, 6, 45)
    truth = np.select([x < 2, x < 4], [1 + x, 3 - x], 0.5 * x - 0.5)
    write("piecewise_linear", "x,y,truth", zip(x, rng.normal(truth, 0.2), truth))


def gaussian_process(rng: Rng) -> None:
    """A squared exponential of amplitude 1 and length 1.5, with noise 0.2."""
    x = np.sort(rng.uniform(0, 15, 30))
    covariance = np.exp(-0.5 * ((x[:, None] - x) / 1.5) ** 2) + 1e-9 * np.eye(x.size)
    truth = np.linalg.cholesky(covariance) @ rng.normal(size=x.size)
    write("gaussian_process", "x,y,truth", zip(x, rng.normal(truth, 0.2), truth))


def jump_diffusion(rng: Rng) -> None:
    """Volatility 0.1, jumps of 1.2 and -0.9 before days 11 and 24, and noise 0.1."""
    day = np.arange(1.0, 33.0)
    truth = rng.normal(0, 0.1, day.size).cumsum() + 1.2 * (day >= 11) - 0.9 * (day >= 24)
    write("jump_diffusion", "day,level,truth", zip(day, rng.normal(truth, 0.1), truth))


def relational(rng: Rng) -> None:
    """Twelve people, in groups by their number modulo 3. Each group also asks the next."""
    chance = np.array([[0.9, 0.9, 0.1], [0.1, 0.9, 0.9], [0.1, 0.1, 0.9]])
    pairs = [(a, b, chance[a % 3, b % 3]) for a in range(12) for b in range(12) if a != b]
    write(
        "relational",
        "from,to,asks,truth",
        [(a, b, rng.random() < p, p) for a, b, p in pairs],
    )


def features(rng: Rng) -> None:
    """Sixteen objects, each the sum of some of three features, with noise 0.3."""
    looks = np.array([[2, 0, 0, 1], [0, 2, 0, -1], [0, 0, -2, 1]])
    truth = (rng.random((16, 3)) < 0.4) @ looks
    rows = np.hstack([rng.normal(truth, 0.3), truth])
    write("features", "a,b,c,d,truth_a,truth_b,truth_c,truth_d", rows)


def mondrian(rng: Rng) -> None:
    """Ten viewers and ten films in four blocks: even and odd viewers split the films apart."""

    def chance(viewer: int, film: int) -> float:
        likes = film < 3 if viewer % 2 == 0 else film >= 6
        return 0.95 if likes else 0.05

    cells = [(v, f, chance(v, f)) for v in range(10) for f in range(10)]
    write(
        "mondrian",
        "viewer,film,likes,truth",
        [(v, f, rng.random() < p, p) for v, f, p in cells],
    )


def program_induction(rng: Rng) -> None:
    """x sin(x) + 1.5, with noise 0.2."""
    x = np.linspace(-3, 4, 20)
    truth = x * np.sin(x) + 1.5
    write("program_induction", "x,y,truth", zip(x, rng.normal(truth, 0.2), truth))


def changepoints(rng: Rng) -> None:
    """Changes after 80, 170 and 310, a burst from 241 to 244, and noise 4."""
    x = np.arange(1, 401)
    truth = np.array([50, 62, 56, 75, 56, 45])[np.searchsorted([80, 170, 240, 244, 310], x)]
    write("changepoints", "x,y,truth", zip(x, rng.normal(truth, 4), truth))


def regimes(rng: Rng) -> None:
    """Four levels, two of them close. The chain picks a state afresh one step in ten."""
    picks = rng.integers(4, size=500)
    last_pick = np.maximum.accumulate(np.where(rng.random(500) < 0.1, np.arange(500), 0))
    truth = np.array([-4, 0, 0.8, 5])[picks[last_pick]]
    write("regimes", "y,truth", zip(rng.normal(truth, 1), truth))


def forecast(rng: Rng) -> None:
    """Twenty years of quarters, with noise 2 and five quarters missing."""
    truth = 100 + rng.normal(0.5 + rng.normal(0, 0.1, 80).cumsum(), 1).cumsum()
    season = [6.0, -2.0, -8.0]
    for _ in range(77):
        season.append(rng.normal(-sum(season[-3:]), 0.5))
    sales = rng.normal(truth + season, 2)
    sales[[17, 40, 41, 42, 66]] = np.nan
    write("forecast", "sales,truth", zip(sales, truth))


def recapture(rng: Rng) -> None:
    """Twenty birds marked in each of six years, with survival 0.7 and detection 0.5."""
    lives = [np.cumprod(rng.random(years) < 0.7) for years in range(6, 0, -1) for _ in range(20)]
    seen = [[bool(alive and rng.random() < 0.5) for alive in life] for life in lives]
    Path(__file__).with_name("recapture.json").write_text(json.dumps({"seen": seen}) + "\n")


if __name__ == "__main__":
    simulations = [
        piecewise_linear,
        gaussian_process,
        jump_diffusion,
        relational,
        features,
        mondrian,
        program_induction,
        changepoints,
        regimes,
        forecast,
        recapture,
    ]
    for seed, simulate in enumerate(simulations):
        simulate(np.random.default_rng(seed))
