"""Any problem's cost in the form of equation 1: a sum of products of spins."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import hadamard

from neuroopt.problem.problem import Problem
from neuroopt.problem.terms import Products, Sums, output

WIDEST = 10
MOST_PRODUCTS = 10_000_000
"""A clause or a product of k bits becomes 2^k products of spins. These bound how far that is taken."""


def as_spins(problem: Problem) -> tuple[Problem, int]:
    """The cost to minimise, and how many terms were too wide to expand and are left out of it."""
    groups = [Products(np.zeros((1, 0), np.int32), np.array([float(problem.constant)]))]
    products = [Products(each.members, each.coefficients.astype(float)) for each in problem.products]
    bit_products = {each.degree: each for each in products if problem.vartype == "binary"}
    groups += [each for each in products if problem.vartype == "spin"]
    widths = np.diff(problem.sums.weights.indptr)
    room, left_out = MOST_PRODUCTS, 0
    for width in sorted({*bit_products, *np.unique(widths).tolist()}):
        sums, bits = problem.sums.select(np.flatnonzero(widths == width)), bit_products.get(width)
        count = len(sums) + (len(bits.members) if bits else 0)
        if width > 2 and (width > WIDEST or count << width > room):
            left_out += count
            continue
        room -= count << width
        groups += _from_sums(sums, width)
        if bits:  # A bit is (1 + spin) / 2.
            groups += [
                Products(bits.members[:, part], bits.coefficients / 2**width) for part in _subsets(width)
            ]
    costs = [Products(group.members, problem.sign * group.coefficients) for group in groups]
    return Problem(range(len(problem.variables)), costs, vartype="spin", sense="min"), left_out


def _from_sums(sums: Sums, width: int) -> Iterator[Products]:
    """The Walsh transform of each term's table of values."""
    members, weights = (
        array.reshape(len(sums), width) for array in (sums.weights.indices, sums.weights.data)
    )
    tables = output(sums.kinds[:, None], sums.offsets[:, None] + weights @ _subsets(width).T)
    transform = hadamard(2**width)[::-1] / 2**width  # Reversed, because a bit that is off is -1.
    for part, shares in zip(_subsets(width), (tables @ transform).T, strict=True):
        yield Products(members[:, part], sums.coefficients.astype(float) * shares)


def _subsets(width: int) -> NDArray[np.bool_]:
    return (np.arange(2**width)[:, None] >> np.arange(width) & 1).astype(bool)
