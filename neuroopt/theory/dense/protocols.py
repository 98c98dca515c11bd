"""The paper's experiments, each on one random cost. What they return is plain data."""

from dataclasses import astuple
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neuroopt.theory.crossover import Statistics
from neuroopt.theory.dense import cubes
from neuroopt.theory.dense.cost import DenseCost

MOST_FOR_EVERY_STATE = 20
PARTNERS = 10
"""With descent, each offspring's second parent is one of this many after the best."""
BINS = np.linspace(-8, 6, 141)
"""The edges of the histograms of standardised costs."""


def lowest_cost(rng: np.random.Generator, degree: int, variables: int, starts: int) -> dict[str, Any]:
    """Figure 1c: look at every state of a small cost, and take the best of many descents on a larger one."""
    from neuroopt.theory.dense.descent import descend  # Loads Numba.

    cost = DenseCost.random(variables, degree, rng)
    if variables <= MOST_FOR_EVERY_STATE:
        return {"global_minimum": cubes.global_minimum(cost)}
    return {"global_minimum": float(descend(cost, _random_states(rng, starts, variables))[1].min())}


def count_minima(rng: np.random.Generator, degree: int, variables: int, samples: int) -> dict[str, Any]:
    """Figure 2b."""
    return {"local_minima": cubes.local_minima(DenseCost.random(variables, degree, rng), samples, rng)}


def crossover(
    rng: np.random.Generator, degree: int, variables: int, samples: int, gammas: list[float]
) -> dict[str, Any]:
    """Figures 3b to 3d: the best two of many random states, and as many offspring for each gamma."""
    cost = DenseCost.random(variables, degree, rng)
    states = _random_states(rng, samples, variables)
    costs = cost.evaluate(states)
    best = np.argsort(costs)[:2]
    one, two = states[best]
    free = one != two
    between = cost.restricted(one, free)
    offspring = [between.evaluate(_mixed(rng, one[free], two[free], gamma, samples)) for gamma in gammas]
    counts = [np.histogram(each, BINS)[0].tolist() for each in (costs, *offspring)]
    histograms = {"parent_counts": counts[0], "offspring_counts": counts[1:]}
    return _summary(cost, free, costs, offspring) | histograms


def crossover_with_descent(
    rng: np.random.Generator, degree: int, variables: int, samples: int, gammas: list[float]
) -> dict[str, Any]:
    """Figure 3e: the same with every state descended, and a second parent drawn for each offspring."""
    from neuroopt.theory.dense.descent import descend  # Loads Numba.

    cost = DenseCost.random(variables, degree, rng)
    states, costs = descend(cost, _random_states(rng, samples, variables))
    ranked = states[np.argsort(costs)]
    starts = [
        _mixed(rng, ranked[0], rng.choice(ranked[1 : 1 + PARTNERS], samples), gamma, samples)
        for gamma in gammas
    ]
    offspring = np.split(descend(cost, np.concatenate(starts))[1], len(gammas))
    return _summary(cost, ranked[0] != ranked[1], costs, offspring)


def _summary(
    cost: DenseCost, differing: NDArray[np.bool_], costs: NDArray[np.float64], offspring: list[NDArray[Any]]
) -> dict[str, Any]:
    return {
        "shares": cost.shares(differing).tolist(),
        "distance": int(differing.sum()),
        "best_two": np.sort(costs)[:2].tolist(),
        "parents": astuple(Statistics.of(costs)),
        "offspring": [astuple(Statistics.of(each)) for each in offspring],
    }


def _random_states(rng: np.random.Generator, count: int, variables: int) -> NDArray[np.int8]:
    return 2 * rng.integers(0, 2, (count, variables), np.int8) - np.int8(1)


def _mixed(
    rng: np.random.Generator, one: NDArray[np.int8], two: NDArray[np.int8], gamma: float, count: int
) -> NDArray[np.int8]:
    return np.where(rng.random((count, len(one)), np.float32) < gamma, two, one)
