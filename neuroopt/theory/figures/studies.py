"""The experiments behind the figures, at the paper's sizes and at quick ones."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from neuroopt.theory.dense import protocols

DEGREES = (2, 3, 4)
Record = dict[str, Any]


@dataclass(frozen=True)
class Study:
    """One protocol, run on several random instances of each case."""

    name: str
    protocol: Callable[..., Record]
    cases: list[dict[str, Any]]
    """The protocol's keywords."""
    instances: int
    sizes: str
    """In words."""

    def measure(self, seed: int, case: int, instance: int) -> Record:
        """No trial's random numbers depend on which others are run, or in what order."""
        return self.protocol(
            np.random.default_rng([*self.name.encode(), case, instance, seed]), **self.cases[case]
        )


def global_minima(quick: bool) -> Study:
    largest, starts, instances = (40, 1000, 10) if quick else (60, 10_000, 20)
    cases = [
        {"degree": k, "variables": n, "starts": starts} for k in DEGREES for n in range(5, largest + 1, 5)
    ]
    sizes = f"N = 5 to {largest}, the best of {starts:,} descents above N = {protocols.MOST_FOR_EVERY_STATE}"
    return Study("global-minima", protocols.lowest_cost, cases, instances, sizes)


def local_minima(quick: bool) -> Study:
    largest, samples, instances = (25, 4_000_000, 10) if quick else (40, 40_000_000, 20)
    # Minima of a large quadratic cost are so rare that it takes more states to meet any.
    cases = [
        {"degree": k, "variables": n, "samples": samples * (10 if k == 2 and n >= 35 else 1)}
        for k in DEGREES
        for n in range(10, largest + 1, 5)
    ]
    sizes = f"N = 10 to {largest}, up to {max(case['samples'] for case in cases):,} states"
    return Study("local-minima", protocols.count_minima, cases, instances, sizes)


def crossover(quick: bool) -> Study:
    variables, samples, instances = (60, 4000, 8) if quick else (200, 20_000, 10)
    case = {"degree": 4, "variables": variables, "samples": samples, "gammas": [k / 50 for k in range(26)]}
    return Study(
        "crossover", protocols.crossover, [case], instances, f"N = {variables}, K = 4, M = {samples:,}"
    )


def descent(quick: bool) -> Study:
    variables, instances = (80, 8) if quick else (200, 20)
    case = {"degree": 4, "variables": variables, "samples": 100, "gammas": [k / 20 for k in range(11)]}
    sizes = f"N = {variables}, K = 4, M = 100"
    return Study("descent", protocols.crossover_with_descent, [case], instances, sizes)


def tours(quick: bool) -> Study:
    cities, samples, instances = (150, 100, 10) if quick else (500, 500, 20)
    case = {"cities": cities, "samples": samples, "gamma": 0.05}
    return Study(
        "tours", _tour_generation, [case], instances, f"{cities} cities, M = {samples}, gamma = 0.05"
    )


def _tour_generation(rng: np.random.Generator, cities: int, samples: int, gamma: float) -> Record:
    from neuroopt.tsp.paper import one_generation  # Loads Numba.

    generation = one_generation(cities, samples, gamma, int(rng.integers(2**63)))
    return {name: np.round(array, 6).tolist() for name, array in vars(generation).items()}
