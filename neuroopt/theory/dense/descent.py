"""The paper's gradient descent: flip the one spin that saves most, until none saves anything."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from neuroopt.compiling import inline, kernel, routine
from neuroopt.theory.dense.cost import DenseCost

FLIP_WORK_A_CALL = 10**8
"""Starts times the terms of one flip. Python sees Ctrl-C only between calls."""


def descend(cost: DenseCost, starts: NDArray[np.int8]) -> tuple[NDArray[np.int8], NDArray[np.float64]]:
    """The local minimum below each row of spins, and its cost. The coefficients must be 16-bit integers."""
    slopes, sizes = cost.slopes, cost.sizes[:-1]
    work = (
        np.ones((cost.degree - 1, sizes[-2, -1]), np.int8),
        np.zeros((cost.degree, sizes[-2, -1]), np.int32),
    )
    # A gradient is carried from flip to flip, never worked out afresh. Where every spin is 1 it is a plain
    # sum. From there it goes to the middle of the starts, which for offspring is near to them all.
    origin = np.ones(cost.variables, np.int8)
    gradient = slopes.sum(axis=1, dtype=np.int64)
    middle = np.where(starts.mean(axis=0) < 0, -1, 1).astype(np.int8)
    value = cost.coefficients.sum(dtype=np.int64) + _walk(slopes, sizes, work, origin, gradient, middle)

    ends, changes = np.tile(origin, (len(starts), 1)), np.zeros(len(starts), np.int64)
    gradients, starts = np.tile(gradient, (len(starts), 1)), np.ascontiguousarray(starts, np.int8)
    step = max(FLIP_WORK_A_CALL // slopes.shape[1], 1)
    for first in range(0, len(starts), step):
        rows = slice(first, first + step)
        _descend(slopes, sizes, work, ends[rows], gradients[rows], starts[rows], changes[rows])
    return ends, cost.unit * (value + changes)


@inline
def _fold(terms: Any, ends: Any, spins: Any, products: Any, folded: Any, gradient: Any, step: int) -> None:
    """Add the derivative of each term by its highest variable, and leave the rest of it in `folded`."""
    for term in range(ends[-1] - ends[-2]):
        folded[term] = 0
    for variable in range(len(spins)):
        block, spin, total = terms[ends[variable] : ends[variable + 1]], spins[variable], np.int32(0)
        for term in range(len(block)):
            total = np.int32(total + block[term] * products[term])
            folded[term] += spin * block[term]
        gradient[variable] += step * total


@routine
def _flip(slopes: Any, sizes: Any, work: Any, spins: Any, gradient: Any, variable: int) -> int:
    """Flip one spin, update the gradient, and return the change in cost."""
    products, folded = work
    spins[variable] = -spins[variable]
    step, top = 2 * spins[variable], len(sizes) - 1
    for degree in range(1, top):
        lower = products[degree - 1]
        for highest in range(len(spins)):
            block, spin = (
                products[degree, sizes[degree, highest] : sizes[degree, highest + 1]],
                spins[highest],
            )
            for term in range(len(block)):
                block[term] = spin * lower[term]
    _fold(slopes[variable], sizes[top], spins, products[top - 1], folded[top], gradient, step)
    for degree in range(top - 1, 0, -1):
        _fold(folded[degree + 1], sizes[degree], spins, products[degree - 1], folded[degree], gradient, step)
    return step * gradient[variable]


@kernel
def _walk(slopes: Any, sizes: Any, work: Any, spins: Any, gradient: Any, goal: Any) -> int:
    change = 0
    for variable in range(len(spins)):
        if spins[variable] != goal[variable]:
            change += _flip(slopes, sizes, work, spins, gradient, variable)
    return change


@kernel
def _descend(
    slopes: Any, sizes: Any, work: Any, states: Any, gradients: Any, starts: Any, changes: Any
) -> None:
    for row in range(len(states)):
        spins, gradient = states[row], gradients[row]
        changes[row] = _walk(slopes, sizes, work, spins, gradient, starts[row])
        while True:
            steepest, saving = -1, 0
            for variable in range(len(spins)):
                if spins[variable] * gradient[variable] > saving:
                    steepest, saving = variable, spins[variable] * gradient[variable]
            if steepest < 0:
                break
            changes[row] += _flip(slopes, sizes, work, spins, gradient, steepest)
