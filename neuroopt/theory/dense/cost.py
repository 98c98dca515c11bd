"""Equation 1 with every term present, evaluated by matrix products."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neuroopt.theory.dense import monomials
from neuroopt.theory.dense.monomials import NONE

STEPS = 4096
"""A random coefficient is a whole number of these parts of its standard deviation, so descent is exact."""
STATES_A_GROUP = 128
"""Enough for a matrix product to run at full speed."""
MOST_STATES = 1024


@dataclass(frozen=True, eq=False)
class DenseCost:
    """`unit` times a polynomial of spins, of degree 2 or more, in the order of `monomials`."""

    variables: int
    degree: int
    coefficients: NDArray[Any]
    unit: float

    @classmethod
    def random(cls, variables: int, degree: int, rng: np.random.Generator) -> "DenseCost":
        """Independent Gaussian coefficients, and unit variance over random states."""
        coefficients = np.zeros(monomials.sizes(variables, degree)[-1, -1], np.int16)
        squares = 0.0
        for part in np.array_split(coefficients[1:], 1 + len(coefficients) // 2**18):
            draws = np.rint(STEPS * rng.standard_normal(len(part), np.float32)).clip(-32767, 32767)
            part[:] = draws
            squares += float(np.square(draws).sum(dtype=np.float64))
        return cls(variables, degree, coefficients, 1 / math.sqrt(squares))

    @cached_property
    def sizes(self) -> NDArray[np.int64]:
        return monomials.sizes(self.variables, self.degree)

    def blocks(self) -> Iterator[tuple[int, NDArray[Any]]]:
        """Each variable, with the polynomial in lower variables that it multiplies."""
        for variable, (begin, end) in enumerate(pairwise(self.sizes[-1])):
            yield variable, self.coefficients[begin:end]

    def evaluate(self, states: NDArray[np.int8]) -> NDArray[np.float64]:
        """The cost of each row of spins.

        The terms whose second highest variable is v form a matrix, with a row for each highest variable and
        a column for each product of lower ones. States that agree on a run of such v, up to sign, share the
        signed sum of those matrices, so a run of eight takes one matrix product and not eight.
        """
        run = max(int(math.log2(max(len(states) / STATES_A_GROUP, 1))) + 1, 1)
        total = self.coefficients[0] + states @ self.coefficients[self.sizes[-1, :-1]].astype(np.float64)
        lower = np.ascontiguousarray(monomials.products(states, self.degree - 2).T)
        for first in range(0, self.variables - 1, run):
            matrices = self._matrices(first, min(first + run, self.variables - 1))
            signs = states[:, first : first + len(matrices)] * states[:, first, None]
            summed, previous = matrices.sum(axis=0), np.ones(len(matrices), np.int8)
            for group in _groups(signs):
                for changed in np.flatnonzero(signs[group[0]] != previous):
                    summed -= np.float32(2 * previous[changed]) * matrices[changed]
                previous = signs[group[0]]
                fields = lower[group, : summed.shape[1]].astype(np.float32) @ summed.T
                total[group] += states[group, first] * (fields * states[group, first + 1 :]).sum(axis=1)
        return self.unit * total

    def _matrices(self, first: int, end: int) -> NDArray[np.float32]:
        widths = self.sizes[-3]
        matrices = np.zeros((end - first, self.variables - first - 1, widths[end - 1]), np.float32)
        for second in range(first, end):
            begins = self.sizes[-1, second + 1 : -1] + self.sizes[-2, second]
            rows = np.lib.stride_tricks.sliding_window_view(self.coefficients, widths[second])
            matrices[second - first, second - first :, : widths[second]] = rows[begins]
        return matrices

    def restricted(self, state: NDArray[np.int8], free: NDArray[np.bool_]) -> "DenseCost":
        """The cost as a function of the free variables, with the others as in `state`."""
        rows = monomials.members(self.variables, self.degree - 1)
        signs = monomials.products(np.where(free, 1, state)[None], self.degree - 1)[:, 0].astype(np.float64)
        alone, beneath = (monomials.places(rows, free, degree) for degree in (self.degree, self.degree - 1))
        ends = monomials.sizes(int(free.sum()), self.degree)[-1]
        coefficients, folded = np.zeros(ends[-1]), np.zeros(len(rows))
        folded[0] = self.coefficients[0]
        for variable, block in self.blocks():
            if free[variable]:
                begin, terms = ends[free[:variable].sum()], len(block)
                sums = np.bincount(beneath[:terms], block * signs[:terms])
                coefficients[begin : begin + len(sums)] = sums
            else:
                folded[: len(block)] += state[variable] * block
        coefficients += np.bincount(alone, folded * signs, len(coefficients))
        return DenseCost(int(free.sum()), self.degree, coefficients.astype(np.float32), self.unit)

    def shares(self, differing: NDArray[np.bool_]) -> NDArray[np.float64]:
        """The share of the variance in terms that hold 0, 1, 2 ... of the differing variables."""
        rows = monomials.members(self.variables, self.degree - 1)
        counts = (differing[rows] & (rows != NONE)).sum(axis=1)
        squares = np.zeros((2, len(rows)))
        for variable, block in self.blocks():
            squares[int(differing[variable]), : len(block)] += np.square(block, dtype=np.float64)
        totals = sum(np.bincount(counts + more, squares[more], self.degree + 1) for more in (0, 1))
        return np.asarray(totals / squares.sum())

    @cached_property
    def slopes(self) -> NDArray[Any]:
        """A row for each variable: the derivative by it, as a polynomial of one degree less."""
        rows = monomials.members(self.variables, self.degree - 1)
        width, everything = len(rows), np.ones(self.variables, bool)
        # The last row takes what is written for the padding, whose number is -1.
        table = np.zeros((self.variables + 1, width), self.coefficients.dtype)
        targets = [
            column.astype(np.int64) % len(table) * width
            + monomials.places(np.delete(rows, position, axis=1), everything, self.degree - 2)
            * (column != NONE)
            for position, column in enumerate(rows.T)
        ]
        for variable, block in self.blocks():
            table[variable, : len(block)] = block
            for target in targets:
                table.ravel()[self.sizes[-2, variable] :][target[: len(block)]] = block
        return table[:-1]


def _groups(signs: NDArray[np.int8]) -> Iterator[NDArray[np.intp]]:
    """The numbers of equal rows, at most MOST_STATES at a time."""
    keys = (signs < 0) @ (1 << np.arange(signs.shape[1]))
    order = np.argsort(keys, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        yield from np.array_split(group, -(-len(group) // MOST_STATES))
