"""The order in which a dense polynomial keeps its terms.

The constant comes first. Then, for each variable in turn, come the terms in which it is the highest: that
variable times a polynomial of one degree less in the variables below it, kept in the same order. So the
polynomial in the first n variables is a prefix, and every loop over terms runs along contiguous memory.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

NONE = -1
"""Pads a row of `members`."""


def sizes(variables: int, degree: int) -> NDArray[np.int64]:
    """Entry [d, n] counts the terms of degree at most d in n variables, the constant included."""
    exact = [[math.comb(n, d) for n in range(variables + 1)] for d in range(degree + 1)]
    return np.cumsum(exact, axis=0, dtype=np.int64)


def members(variables: int, degree: int) -> NDArray[np.int16]:
    """A row for each term: its variables, highest first."""
    rows = np.zeros((1, 0), np.int16)
    for ends in sizes(variables, degree)[1:]:
        lower, rows = rows, np.full((ends[-1], rows.shape[1] + 1), NONE, np.int16)
        for variable, (begin, end) in enumerate(pairwise(ends)):
            rows[begin:end, 0], rows[begin:end, 1:] = variable, lower[: end - begin]
    return rows


def places(rows: NDArray[np.int16], kept: NDArray[np.bool_], degree: int) -> NDArray[np.int64]:
    """Where each term's kept variables, renumbered from 0, stand in a polynomial of this degree."""
    table, numbers = sizes(int(kept.sum()), degree), np.cumsum(kept) - 1
    place, left = np.zeros(len(rows), np.int64), np.full(len(rows), degree)
    for column in rows.T:
        counts = kept[column] & (column != NONE)
        place += counts * table[left, numbers[column]]
        left -= counts
    return place


def products(states: NDArray[Any], degree: int) -> NDArray[np.int8]:
    """The value of each term (row) at each state (column), given a state in each row."""
    spins = np.ascontiguousarray(states.T, np.int8)
    values = np.ones((1, len(states)), np.int8)
    for ends in sizes(len(spins), degree)[1:].tolist():
        lower, values = values, np.empty((ends[-1], len(states)), np.int8)
        values[0] = 1
        for spin, (begin, end) in zip(spins, pairwise(ends), strict=True):
            np.multiply(lower[: end - begin], spin, out=values[begin:end])
    return values
