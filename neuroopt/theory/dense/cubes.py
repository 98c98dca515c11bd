"""Looking at very many states: all values of the first 16 variables at once, with the others fixed."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from neuroopt.theory.dense import monomials
from neuroopt.theory.dense.cost import DenseCost

INNER = 16
CUBES_A_BATCH = 16


def global_minimum(cost: DenseCost) -> float:
    """By looking at every state."""
    every_cube = np.arange(2 ** max(cost.variables - INNER, 0))
    return cost.unit * min(float(tables.min()) for _, tables in _tables(cost, every_cube))


def local_minima(cost: DenseCost, samples: int, rng: np.random.Generator) -> float:
    """The count among about `samples` states, scaled to all states: exact if there are no more than that.

    Every state is as likely to be looked at as any other, so the estimate is unbiased.
    """
    inner = min(cost.variables, INNER)
    cubes = 2 ** (cost.variables - inner)
    chosen = rng.choice(cubes, min(-(-samples // 2**inner), cubes), replace=False)
    slopes, count = cost.slopes[inner:].astype(np.float32), 0
    for numbers, tables in _tables(cost, chosen):
        found = _minima_within(tables.ravel(), inner)
        states = _spins(numbers[found >> inner] << inner | found % 2**inner, cost.variables)
        gradients = slopes @ monomials.products(states, cost.degree - 1).astype(np.float32)
        count += int((states.T[inner:] * gradients < 0).all(axis=0).sum())
    return count * cubes / len(chosen)


def _tables(
    cost: DenseCost, cubes: NDArray[np.int64]
) -> Iterator[tuple[NDArray[np.int64], NDArray[np.float32]]]:
    """Batches of cubes, with the cost of all their states. A number has a bit for each variable."""
    inner = min(cost.variables, INNER)
    part = np.digitize(np.arange(cost.variables), [inner // 2, inner])
    rows = monomials.members(cost.variables, cost.degree)
    low, high, outer = (monomials.places(rows, part == each, cost.degree) for each in range(3))
    lows, highs = (
        monomials.products(_spins(np.arange(2**width), width), cost.degree).astype(np.float32)
        for width in (inner // 2, inner - inner // 2)
    )
    terms = csr_array((cost.coefficients.astype(np.float32), (high * len(lows) + low, outer)))
    terms.resize((len(highs) * len(lows), terms.shape[1]))
    for numbers in np.array_split(cubes, -(-len(cubes) // CUBES_A_BATCH)):
        fixed = monomials.products(_spins(numbers, cost.variables - inner), cost.degree).astype(np.float32)
        within = np.ascontiguousarray((terms @ fixed).T).reshape(len(numbers), len(highs), len(lows))
        yield numbers, highs.T @ (within @ lows)


def _minima_within(costs: NDArray[np.float32], inner: int) -> NDArray[np.intp]:
    """The states that no flip of an inner variable improves or equals."""
    alive = np.ones(len(costs), bool)
    # Long strides are compared as whole arrays. They leave few states, which are then looked up one by one.
    for bit in range(inner // 2, inner):
        pairs, flags = costs.reshape(-1, 2, 2**bit), alive.reshape(-1, 2, 2**bit)
        flags &= pairs < pairs[:, ::-1]
    found = np.flatnonzero(alive)
    for bit in range(inner // 2):
        found = found[costs[found] < costs[found ^ 2**bit]]
    return found


def _spins(numbers: NDArray[np.int64], variables: int) -> NDArray[np.int8]:
    return (2 * (numbers[:, None] >> np.arange(variables) & 1) - 1).astype(np.int8)
