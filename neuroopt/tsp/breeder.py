"""A generation's work, shared between threads. Importing this module loads Numba.

Each tour has random numbers of its own and reads only the generation before, so threads change nothing.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
from numpy.typing import NDArray

from neuroopt.compiling import explained
from neuroopt.tsp.crossover import CERTAIN, breed, nursery_for
from neuroopt.tsp.descent import improve, nearest_neighbour
from neuroopt.tsp.instance import Instance
from neuroopt.tsp.moves import route_over
from neuroopt.tsp.neighbours import survey
from neuroopt.tsp.routes import Cities

KICKS_PER_CITY = 0.5
KICKS_AT_ONCE = 1000
"""Between looks at the clock."""
FEWEST_CITIES_FOR_THREADS = 200
"""Below this, threads would mostly wait for the interpreter."""


class Breeder:
    """Once `halted()` is true, each method returns soon with what it has."""

    def __init__(self, instance: Instance, threads: int, halted: Callable[[], bool]) -> None:
        self.size, self.atlas, self.halted = len(instance.cities), survey(instance), halted
        self.threads = threads if self.size >= FEWEST_CITIES_FOR_THREADS else 1
        self.pool = ThreadPoolExecutor(self.threads)

    def close(self) -> None:
        self.pool.shutdown()

    def found(self, count: int, given: Cities, rng: np.random.Generator) -> Cities:
        """Good tours that owe nothing to each other. The first few start from the given ones."""
        tours = rng.permuted(np.tile(np.arange(self.size, dtype=np.int32), (count, 1)), axis=1)
        tours[: len(given)] = given
        states, built = _states(rng, count), np.zeros(count, bool)

        def work(members: range) -> None:
            for member in members:
                if member and self.halted():
                    return
                route = route_over(tours[member])
                if member >= len(given):
                    nearest_neighbour(self.atlas, route.order, route.place)
                improve(self.atlas, route, True, 0, states[member])
                self._kick(route.order, states[member])
                built[member] = True

        self._share(work, count)
        return tours[built]

    def kicked(self, tours: Cities, rng: np.random.Generator) -> Cities:
        tours, states = tours.copy(), _states(rng, len(tours))

        def work(members: range) -> None:
            for member in members:
                self._kick(tours[member], states[member])

        self._share(work, len(tours))
        return tours

    def offspring(self, tours: Cities, gamma: float, rng: np.random.Generator) -> Cities:
        """One in place of each tour, which is its parent one. Each tour is also parent two once."""
        children, states, ring = tours.copy(), _states(rng, len(tours)), rng.permutation(len(tours))

        def work(members: range) -> None:
            nursery, chance = nursery_for(self.size), round(gamma * CERTAIN)
            for member in members:
                if self.halted():
                    return
                breed(
                    self.atlas,
                    children[ring[member]],
                    tours[ring[member - 1]],
                    chance,
                    nursery,
                    states[member],
                )

        self._share(work, len(tours))
        return children

    def _kick(self, order: Cities, state: NDArray[np.uint64]) -> None:
        route = route_over(order)
        left = int(KICKS_PER_CITY * self.size) if self.size > 3 else 0  # A kick cuts four edges.
        while left > 0 and not self.halted():
            improve(self.atlas, route, False, min(left, KICKS_AT_ONCE), state)
            left -= KICKS_AT_ONCE

    def _share(self, work: Callable[[range], None], count: int) -> None:
        if self.threads == 1:
            work(range(count))
        else:
            shares = [range(first, count, self.threads) for first in range(min(self.threads, count))]
            list(self.pool.map(work, shares))


@cache
def load_kernels() -> None:
    """Compile them, or load them from the cache, so that the clock need not count it."""
    rng = np.random.default_rng(0)
    with explained():
        breeder = Breeder(Instance.from_coordinates(rng.random((5, 2))), 1, lambda: False)
        breeder.offspring(breeder.found(2, np.zeros((0, 5), np.int32), rng), 1, rng)


def _states(rng: np.random.Generator, count: int) -> NDArray[np.uint64]:
    return rng.integers(0, 2**64, (count, 1), dtype=np.uint64)
