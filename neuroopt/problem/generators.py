"""Standard problems that are defined by a formula."""

import math

import numpy as np
from numpy.typing import NDArray

from neuroopt.errors import whole_number
from neuroopt.limits import MOST_TERMS, check_count, check_memory
from neuroopt.problem.problem import Problem
from neuroopt.problem.terms import Products

TERM_BYTES = 100


def labs(length: int) -> Problem:
    """The energy of a low-autocorrelation binary sequence: the sum over lags k of (sum_i s_i s_(i+k))^2.

    A spin problem of degree 4 in the variables 0 to `length` - 1.
    """
    length = whole_number("length", length, 1)
    _check_size(length**3 // 6)
    # The square of a sum is its squares, each 1, and twice each product of two different summands.
    groups = [Products(np.zeros((1, 0), np.int32), np.array([length * (length - 1) // 2]))]
    for lag in range(1, length):
        i, j = np.triu_indices(length - lag, 1)
        groups.append(
            Products(np.column_stack([i, i + lag, j, j + lag]).astype(np.int32), np.full(len(i), 2))
        )
    return Problem(range(length), groups, vartype="spin", sense="min")


def random_polynomial(variables: int, degree: int, seed: int | None = None) -> Problem:
    """The random cost of Isomura (2021, equation 1): every product of 1 to `degree` spins.

    Coefficients are independent Gaussians, scaled so that the cost has unit variance over random states.
    """
    variables = whole_number("variables", variables, 1)
    degree = whole_number("degree", degree, 1, variables)
    _check_size(sum(math.comb(variables, k) for k in range(1, degree + 1)))
    rng = np.random.default_rng(None if seed is None else whole_number("seed", seed, 0))
    members = [np.arange(variables, dtype=np.int32)[:, None]]
    while len(members) < degree:
        members.append(_extend(members[-1], variables))
    draws = [rng.standard_normal(len(rows)) for rows in members]
    norm = math.sqrt(math.fsum(np.square(np.concatenate(draws)).data))
    groups = [Products(rows, draw / norm) for rows, draw in zip(members, draws, strict=True)]
    return Problem(range(variables), groups, vartype="spin", sense="min")


def _extend(rows: NDArray[np.int32], variables: int) -> NDArray[np.int32]:
    """Each ascending row followed, in turn, by every larger variable."""
    counts = variables - 1 - rows[:, -1]
    repeated = np.repeat(rows, counts, axis=0)
    steps = np.arange(len(repeated)) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.column_stack([repeated, repeated[:, -1] + 1 + steps]).astype(np.int32)


def _check_size(terms: int) -> None:
    check_count(terms, MOST_TERMS, "terms")
    check_memory(TERM_BYTES * terms, f"a problem of {terms:,} terms")
