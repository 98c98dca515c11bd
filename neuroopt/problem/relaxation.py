"""A constrained problem as a free one, in which each broken constraint costs a penalty."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from neuroopt.problem.coefficients import as_coefficients
from neuroopt.problem.problem import Problem
from neuroopt.problem.rows import Rows
from neuroopt.problem.terms import Kind, Sums, stacked


@dataclass(frozen=True)
class Helper:
    """The label of a variable that stands for a product inside a constraint."""

    number: int


def relax(problem: Problem, penalties: NDArray[np.float64]) -> Problem:
    """The helpers follow the problem's own variables. A penalty is per integer unit of its row."""
    rows = problem.rows
    if rows is None:
        return problem
    parts = [replace(rows.sums, coefficients=penalties), *_links(rows, penalties)]
    parts = [replace(part, coefficients=problem.sign * part.coefficients) for part in parts]
    sums = stacked([problem.sums, *parts], rows.sums.weights.shape[1])
    sums = replace(sums, coefficients=as_coefficients(sums.coefficients))
    labels = [*problem.variables, *map(Helper, range(len(rows.helpers)))]
    return problem.with_sums(labels, sums.select(sums.coefficients != 0))


def _links(rows: Rows, penalties: NDArray[np.float64]) -> list[Sums]:
    """Terms that make a wrong helper cost twice what it could save by erring in that direction."""
    helpers = rows.helpers
    uses = rows.sums.weights[:, helpers.weights.shape[1] :]
    both_ways = abs(uses).T @ (penalties * (rows.sums.kinds == Kind.ABSOLUTE))
    hinged = penalties * (rows.sums.kinds == Kind.HINGE)
    wrongly_off = 2 * both_ways + (abs(uses) + uses).T @ hinged
    wrongly_on = 2 * both_ways + (abs(uses) - uses).T @ hinged

    def unit(products: int, own: int, offset: int, coefficients: NDArray[np.float64]) -> Sums:
        own_bits = own * sparse.eye_array(len(helpers), dtype=np.int64)
        weights = sparse.csr_array(sparse.hstack([products * helpers.weights, own_bits], format="csr"))
        weights.eliminate_zeros()
        return Sums(helpers.kinds, weights, products * helpers.offsets + offset, coefficients)

    # A product of literals is 1 when its count is zero. So a helper is wrongly off if count + bit == 0.
    # One that is on pays, and is paid back if count + 1 - bit == 0. A parity errs if count + bit is odd.
    parity = helpers.kinds == Kind.PARITY
    return [
        unit(1, 1, 0, np.where(parity, np.maximum(wrongly_off, wrongly_on), wrongly_off)),
        unit(0, -1, 1, np.where(parity, 0, wrongly_on)),
        unit(1, -1, 1, np.where(parity, 0, -wrongly_on)),
    ]
