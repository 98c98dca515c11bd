"""Figure 4 of Isomura (arXiv 2111.07680): one generation of biased crossover between 2-opt tours.

Importing this module loads Numba.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from neuroopt.compiling import explained, kernel
from neuroopt.errors import real_number, whole_number
from neuroopt.tsp.routes import Cities, locate, reverse, wrap

MOST_CITIES = 5000
"""The protocol standardises the whole distance matrix, so it holds one."""
LEAST_GAIN = 1e-12


@dataclass(frozen=True)
class Generation:
    """Costs have zero mean and unit variance over random tours. A route is an order of `coordinates`."""

    parents: NDArray[np.float64]
    """The cost after descent from each random tour, in the order of sampling."""
    offspring: NDArray[np.float64]
    """The cost after descent from each offspring, in the order of sampling."""
    coordinates: NDArray[np.float64]
    """One row for each city, in the unit square."""
    random_route: Cities
    """The first random tour, before descent."""
    parent_route: Cities
    """The best of the parents."""
    offspring_route: Cities
    """The best of the offspring."""


def one_generation(cities: int, samples: int, gamma: float, seed: int, parents: int = 10) -> Generation:
    """Run the protocol on one random instance. The paper has 500 cities, 500 samples and a gamma of 0.05.

    `samples` random tours descend by steepest 2-opt. Then as many offspring descend, each bred from
    two of the best `parents` tours.
    """
    cities, samples = whole_number("cities", cities, 4, MOST_CITIES), whole_number("samples", samples, 2)
    parents, gamma = whole_number("parents", parents, 2, samples), real_number("gamma", gamma, 0, 1)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    coordinates = rng.random((cities, 2))
    landscape = Landscape(coordinates)

    first = np.array([rng.permutation(cities) for _ in range(samples)], np.int32)
    random_route = first[0].copy()
    first_costs = landscape.descend(first)
    best = first[np.argsort(first_costs, kind="stable")[:parents]]
    pairs = (best[rng.choice(parents, 2, replace=False)] for _ in range(samples))
    second = np.array([crossover(one, two, gamma, rng) for one, two in pairs])
    second_costs = landscape.descend(second)
    return Generation(
        first_costs, second_costs, coordinates, random_route, best[0], second[second_costs.argmin()]
    )


class Landscape:
    """The distances of one instance, and every city's others from the nearest to the farthest."""

    def __init__(self, coordinates: NDArray[np.float64]) -> None:
        x, y = coordinates.T
        self.distances = np.hypot(x[:, None] - x, y[:, None] - y)
        apart = self.distances[~np.eye(len(x), dtype=bool)]
        self.mean, self.spread = apart.mean(), apart.std(ddof=1)
        # A city comes last in its own row, at a distance that ends every scan.
        np.fill_diagonal(self.distances, np.inf)
        self.near = np.argsort(self.distances, axis=1).astype(np.int32)
        self.reach = np.take_along_axis(self.distances, self.near, axis=1)

    def descend(self, tours: Cities) -> NDArray[np.float64]:
        """Take each row to its 2-opt minimum, in place, and return the standardised costs."""
        size = tours.shape[1]
        place, edges, nearest = np.empty(size, np.int32), np.empty(size), self.reach[:, 0].copy()
        with explained():
            for order in tours:
                _steepest_descent(self.distances, self.near, self.reach, nearest, order, place, edges)
        legs = self.distances[tours, np.roll(tours, -1, axis=1)]
        return np.asarray((legs - self.mean).sum(axis=1) / (self.spread * np.sqrt(size)))


def crossover(one: Cities, two: Cities, gamma: float, rng: np.random.Generator) -> Cities:
    """Take each city's successor from parent two with probability gamma, and repair that into a tour.

    As in the paper, the parents are not first turned to run the same way.
    """
    size = len(one)
    successors = np.empty((2, size), np.int32)
    successors[0, one], successors[1, two] = np.roll(one, -1), np.roll(two, -1)
    donors = (rng.random(size) < gamma).astype(np.int64)
    chosen = successors[donors, np.arange(size)]
    others = successors[1 - donors, np.arange(size)]
    arrivals, order = np.bincount(chosen, minlength=size), np.empty(size, np.int32)
    _settle_clashes(chosen, others, arrivals, rng.permutation(size))
    _walk(chosen, arrivals, rng.permutation(size), np.zeros(size, bool), order)
    return order


@kernel
def _settle_clashes(chosen: Cities, others: Cities, arrivals: Cities, turns: Cities) -> None:
    """In one pass, a city whose successor is also another's takes the other parent's instead."""
    for city in turns:
        if arrivals[chosen[city]] > 1:
            arrivals[chosen[city]] -= 1
            chosen[city] = others[city]
            arrivals[chosen[city]] += 1


@kernel
def _walk(chosen: Cities, arrivals: Cities, spare: Cities, seen: NDArray[np.bool_], order: Cities) -> None:
    """Follow the successors. At a dead end, jump to a city that nothing leads to, or else to any new one."""
    city = 0
    for position in range(len(order)):
        if seen[city]:
            for other in spare:
                if not seen[other] and (seen[city] or arrivals[other] == 0):
                    city = other
                    if arrivals[other] == 0:
                        break
        order[position], seen[city] = city, True
        city = chosen[city]


@kernel
def _steepest_descent(
    distances: NDArray[np.float64],
    near: Cities,
    reach: NDArray[np.float64],
    nearest: NDArray[np.float64],
    order: Cities,
    place: Cities,
    edges: NDArray[np.float64],
) -> None:
    """Make the best of all 2-opt moves until none gains.

    A move swaps two edges for two, so one of the swaps yields at least half of its gain. That bounds
    how far from each city the search need look, and loses no move.
    """
    size = len(order)
    locate(order, place)
    for position in range(size):
        edges[position] = distances[order[position], order[wrap(position + 1, size)]]
    while True:
        best, first, second = LEAST_GAIN, -1, -1
        for position in range(size):
            tail, head, length = order[position], order[wrap(position + 1, size)], edges[position]
            if length - best / 2 <= min(nearest[tail], nearest[head]):
                continue
            for city, partner, way in ((tail, head, 1), (head, tail, -1)):
                rank = 0
                while reach[city, rank] < length - best / 2:
                    there = place[near[city, rank]]
                    beyond = wrap(there + way, size)
                    cut = there if way == 1 else beyond
                    gain = length - reach[city, rank] + edges[cut] - distances[partner, order[beyond]]
                    if gain > best:
                        best, first, second = gain, position, cut
                    rank += 1
        if first < 0:
            return
        low, high = min(first, second), max(first, second)
        reverse(order, place, low + 1, high - low)
        for step in range(1, (high - low + 1) // 2):
            edges[low + step], edges[high - step] = edges[high - step], edges[low + step]
        for position in (low, high):
            edges[position] = distances[order[position], order[wrap(position + 1, size)]]
