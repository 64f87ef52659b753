"""The number of clusters in the `galaxies` example, by a sampler that shares nothing with lazyppl.

It is Gibbs sampling on the Chinese restaurant, with each table's mean and spread on a fine grid.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SWEEPS, BURN_IN, BATCHES = 12_000, 500, 23


def main() -> None:
    y = np.loadtxt(Path(__file__).parents[2] / "examples/data/galaxies.csv", skiprows=1) / 1000
    grid = np.meshgrid(np.arange(-5, 50, 0.1), np.exp(np.linspace(-2.8, 2.8, 29)))
    mean, spread = (axis.ravel() for axis in grid)
    prior = np.exp(-0.5 * ((mean - 20) / 8) ** 2 - 0.5 * (np.log(spread) / 0.7) ** 2)
    prior /= prior.sum()
    density = np.exp(-0.5 * ((y[:, None] - mean) / spread) ** 2) / spread
    alone = density @ prior
    rng = np.random.default_rng(0)

    def choose(weights: NDArray[np.float64] | list[float]) -> int:
        cumulative = np.cumsum(weights)
        return int(np.searchsorted(cumulative, rng.random() * cumulative[-1]))

    def dish_for(guests: NDArray[np.float64]) -> int:
        squares = (guests**2).sum() - 2 * mean * guests.sum() + guests.size * mean**2
        log = np.log(prior) - guests.size * np.log(spread) - squares / (2 * spread**2)
        return choose(np.exp(log - log.max()))

    seats, sizes, dishes = np.zeros(y.size, int), {0: y.size}, {0: dish_for(y)}
    counts = []
    for _ in range(SWEEPS):
        for i in range(y.size):
            sizes[seats[i]] -= 1
            if sizes[seats[i]] == 0:
                del sizes[seats[i]], dishes[seats[i]]
            tables = [*sizes, max(sizes) + 1]
            table = tables[choose([sizes[t] * density[i, dishes[t]] for t in sizes] + [alone[i]])]
            if table not in sizes:
                sizes[table], dishes[table] = 0, dish_for(y[i : i + 1])
            seats[i] = table
            sizes[table] += 1
        dishes = {table: dish_for(y[seats == table]) for table in sizes}
        counts.append(len(sizes))
    batches = np.reshape(counts[BURN_IN:], (BATCHES, -1)).mean(axis=1)
    print(f"{batches.mean():.2f} ± {batches.std() / BATCHES**0.5:.2f}")


if __name__ == "__main__":
    main()
