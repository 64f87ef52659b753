"""Writes tests/fixtures/state_spaces.jsonl: random state-space models, solved as dense normals.

The arithmetic has 900 digits. A covariance is given by a factor F, as F times its transpose. A part
with too few entries repeats them. The slope for a part is the derivative as its k-th number
is scaled by 1 + h * (k % 5 - 1.5). An argument gives another number of models.
"""

import json
import random
import sys
from pathlib import Path
from typing import Any

from mpmath import log, matrix, mp, mpf, pi, zeros  # type: ignore[import-untyped]

mp.dps = 900
STEP = mpf(10) ** -400
# A reading with less than this share of its variance left is determined by those before it.
NOTHING = mpf(10) ** -750
PARTS = ["mean", "start", "transition", "shocks", "inputs", "loadings", "sds", "offsets", "y"]
KINDS = ["plain", "vague", "mixed", "seasonal", "growing", "exact", "redundant", "jump"]
KINDS += ["late", "unread"]

Rows = list[list[Any]]
# Each part is a list of matrices. Vectors have one row.
Model = dict[str, list[Rows]]


def make_model(kind: str, rng: random.Random, is_long: bool) -> Model:
    """A model in units of one."""
    if kind in ("late", "unread"):
        return with_blind_spot(kind, rng)
    size, width, steps = rng.randint(1, 3), rng.randint(1, 2), rng.randint(7, 9)

    def rows(count: int, length: int, scale: float = 1.0) -> Rows:
        return [[scale * rng.randint(-99, 99) / 64 for _ in range(length)] for _ in range(count)]

    def times() -> range:
        return range(steps if rng.random() < 0.4 and kind != "growing" else 1)

    def vagueness() -> float:
        return 2.0 ** rng.choice([10, 20, 27, 40, 66, 166, 450])

    if kind in ("seasonal", "redundant"):
        size, width = (5, 1) if kind == "seasonal" else (rng.randint(2, 3), 3)
    if kind == "growing":
        steps = 2000 if is_long else 50
    rank = rng.randint(0, size)
    if kind in ("exact", "redundant"):
        rank = size
    model = {
        "mean": [rows(1, size)],
        "start": [rows(size, rng.randint(0, size) if kind == "plain" else size)],
        "transition": [rows(size, size, 0.6) for _ in times()],
        "shocks": [rows(size, rank) for _ in times()],
        "inputs": [rows(1, size) for _ in times()],
        "loadings": [rows(width, size) for _ in times()],
        "sds": [[[rng.randint(8, 99) / 64 for _ in range(width)]] for _ in times()],
        "offsets": [rows(1, width) for _ in times()],
        "y": [rows(1, width, 2.0) for _ in range(steps)],
    }
    if kind in ("vague", "exact", "redundant"):
        model["start"] = [rows(size, size, vagueness())]
    if kind in ("mixed", "seasonal"):
        scales = [rng.choice([1.0, vagueness(), vagueness()]) for _ in range(size)]
        model["start"] = [
            [[scale * x for x in row] for scale, row in zip(scales, rows(size, size))]
        ]
    if kind == "seasonal":
        scale = vagueness()
        model["start"] = [[[scale * (i == j) for j in range(5)] for i in range(5)]]
        season = [[0, 0, -1, -1, -1], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0]]
        model["transition"] = [[[1, 1, 0, 0, 0], [0, 1, 0, 0, 0], *season]]
        model["shocks"] = [rows(3, rank % 4) + rows(2, rank % 4, 0.0)]
        model["loadings"] = [[[1, 0, 1, 0, 0]]]
        model["y"] += [rows(1, 1) for _ in range(5)]
        for name in ("inputs", "sds", "offsets"):
            model[name] = model[name][:1]
    if kind == "growing":
        transition = rows(size, size, 0.01 if is_long else 0.2)
        transition[0][0] += 1.02 if is_long else 2.2
        model["transition"] = [transition]
    if kind == "exact":
        model["sds"] = [[[rng.choice([0.0, 2.0**-20, 2.0**-40]), 2.0**-30][:width]]]
    if kind == "jump":
        model["shocks"] = [rows(size, rank, vagueness() if t == 3 else 1.0) for t in range(steps)]
    if kind == "redundant":
        model["sds"], model["offsets"] = [[[0.0] * 3]], [[[0.0] * 3]]
        for loadings in model["loadings"]:
            loadings[2] = [a - 3 * b for a, b in zip(loadings[0], loadings[1])]
        for [y] in model["y"]:
            y[2] = y[0] - 3 * y[1]
    leave_gaps(model["y"], rng, kind == "growing")
    return model


def with_blind_spot(kind: str, rng: random.Random) -> Model:
    """A vague start that is first read after many steps, or a season that is never read."""
    if kind == "late":
        model = make_model(rng.choice(["vague", "mixed"]), rng, False)
        model["y"] = [[[None] * len(model["y"][0][0])]] * 20 + model["y"]
    else:
        model = make_model("seasonal", rng, False)
        model["y"][1::4] = [[[None]]] * len(model["y"][1::4])
    return model


def leave_gaps(series: list[Rows], rng: random.Random, has_long_gap: bool) -> None:
    """The last step is always missing, so its state is a forecast."""
    for step, [y] in enumerate(series):
        is_in_gap = has_long_gap and 4 <= step < len(series) - 7
        for k in range(len(y)):
            if is_in_gap or step == len(series) - 1 or rng.random() < 0.15:
                y[k] = None


def in_other_units(model: Model, rng: random.Random) -> Model:
    """Gives each state and each series a unit of its own."""
    common = rng.choice([-40, -17, 0, 0, 20])
    states = [2.0 ** (common + rng.choice([0, 0, -20, 10])) for _ in model["mean"][0][0]]
    series = [2.0 ** (common + rng.choice([0, 0, -20, 10])) for _ in model["y"][0][0]]
    ones, over = [1.0] * len(states), [1 / unit for unit in states]
    units = [(ones, states), (states, ones), (states, over), (states, ones), (ones, states)]
    units += [(series, over), (ones, series), (ones, series), (ones, series)]
    return {
        name: [
            [[x and x * a * b for x, b in zip(row, right)] for row, a in zip(rows, left)]
            for rows in model[name]
        ]
        for name, (left, right) in zip(PARTS, units)
    }


def nudged(model: Model, name: str) -> Model:
    """The model a small step along the direction for one part."""
    places = iter(range(10**9))

    def nudge(x: Any) -> Any:
        share = 1 + STEP * (next(places) % 5 - 1.5)
        return x and x * share

    return model | {name: [[[nudge(x) for x in row] for row in rows] for rows in model[name]]}


def joint(model: Model, steps: list[int]) -> tuple[Any, Any, list[Any]]:
    """The mean and covariance of the readings and then the states at `steps`; and the readings."""
    size = len(model["mean"][0][0])

    def at(name: str, step: int) -> Any:
        rows = model[name][step % len(model[name])]
        return matrix(rows) if rows[0] else zeros(size, 1)

    mean, covariance = at("mean", 0).T, at("start", 0) * at("start", 0).T
    # Each item's mean, and its covariances with the earlier items and with the present state.
    means: list[Any] = []
    lower: list[list[Any]] = []
    links: list[Any] = []
    values: list[Any] = []
    carried = mp.eye(size)
    for step, [y] in enumerate(model["y"]):
        if step > 0:
            move, shock = at("transition", step), at("shocks", step)
            mean = move * mean + at("inputs", step).T
            covariance = move * covariance * move.T + shock * shock.T
            carried = move * carried
        items = [
            (at("loadings", step)[k, :], at("offsets", step)[k], at("sds", step)[k], value)
            for k, value in enumerate(y)
            if value is not None
        ]
        items += [(mp.eye(size)[k, :], 0, 0, None) for k in range(size) if step in steps]
        if items:
            links, carried = [carried * link for link in links], mp.eye(size)
        for row, offset, sd, value in items:
            links.append(covariance * row.T)
            lower.append([(row * link)[0] for link in links])
            lower[-1][-1] += sd * sd
            means.append((row * mean)[0] + offset)
            values.append(value)
    order = sorted(range(len(values)), key=lambda k: values[k] is None)
    dense = [[lower[max(i, j)][min(i, j)] for j in order] for i in order]
    return [means[k] for k in order], dense, [value for value in values if value is not None]


def condition(mean: Any, dense: Any, values: list[Any]) -> tuple[list[Any], Any, Any]:
    """Each value's log density given those before it, or None; and the normal of the other items."""
    mean, left, terms = list(mean), [list(row) for row in dense], list[Any]()
    for k, value in enumerate(values):
        variance = left[k][k]
        if value is None or variance <= NOTHING * dense[k][k]:
            terms.append(None)
            continue
        error = value - mean[k]
        with mp.workdps(450):
            terms.append(-(log(2 * pi * variance) + error * error / variance) / 2)
        for i in range(k + 1, len(mean)):
            gain = left[i][k] / variance
            mean[i] += gain * error
            left[i][k + 1 :] = [a - gain * b for a, b in zip(left[i][k + 1 :], left[k][k + 1 :])]
    count = len(values)
    return terms, mean[count:], [row[count:] for row in left[count:]]


def total(terms: list[Any]) -> Any:
    return sum(term for term in terms if term is not None)


def solve(model: Model, kind: str) -> dict[str, Any]:
    steps = [0, len(model["y"]) // 2, len(model["y"]) - 1]
    mean, dense, values = joint(model, steps)
    terms, states, covariance = condition(mean, dense, values)
    kept = [None if term is None else value for term, value in zip(terms, values)]

    def given_the_others(k: int) -> Any:
        others = kept[:k] + [None] + kept[k + 1 :]
        return total(terms) - total(condition(mean[: len(kept)], dense, others)[0])

    def slope(name: str) -> Any:
        return (total(condition(*joint(nudged(model, name), []))[0]) - total(terms)) / STEP

    def short(numbers: list[Any]) -> list[float]:
        return [float(f"{float(x):.12g}") for x in numbers]

    # Changing the readings or their loadings would make redundant ones disagree.
    varied = PARTS[:5] if None in terms else PARTS
    return {
        "log_density": float(total(terms)),
        "slopes": short([slope(name) for name in varied]),
        "loo": short([given_the_others(k) for k in range(len(values))]),
        "steps": steps,
        "means": [float(x) for x in states],
        "covariances": [short(row[: i + 1]) for i, row in enumerate(covariance)],
        "kind": kind,
    }


def main() -> None:
    lines = []
    for index in range(int(sys.argv[1]) if sys.argv[1:] else 50):
        kind, rng = KINDS[index % len(KINDS)], random.Random(index)
        model = in_other_units(make_model(kind, rng, index == 4), rng)
        case = {"parts": [model[name] for name in PARTS]} | solve(model, kind)
        lines.append(json.dumps(case, separators=(",", ":")) + "\n")
    (Path(__file__).parent.parent / "fixtures" / "state_spaces.jsonl").write_text("".join(lines))


if __name__ == "__main__":
    main()
