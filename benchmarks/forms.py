"""A problem in the forms that the peers take, and its objective worked out from those alone."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from itertools import combinations
from typing import Any

import dimod

from neuroopt import Problem


def polynomial(problem: Problem) -> dict[tuple[Hashable, ...], float]:
    """The cost to minimise as monomials over positions, with the clauses of a CNF file multiplied out."""
    terms: defaultdict[tuple[Hashable, ...], float] = defaultdict(float)
    terms[()] = problem.sign * problem.constant
    for group in problem.products:
        for members, coefficient in zip(group.members.tolist(), group.coefficients.tolist(), strict=True):
            terms[tuple(members)] += problem.sign * coefficient
    links = problem.sums.weights
    for row, weight in enumerate(problem.sums.coefficients.tolist()):
        members, signs = (
            part[links.indptr[row] : links.indptr[row + 1]] for part in (links.indices, links.data)
        )
        plain, negated = members[signs > 0].tolist(), members[signs < 0].tolist()
        for size in range(len(plain) + 1):
            for chosen in combinations(plain, size):
                terms[tuple(sorted([*negated, *chosen]))] += problem.sign * weight * (-1) ** size
    return dict(terms)


def quadratic_model(problem: Problem) -> Any:
    model = dimod.BinaryQuadraticModel(len(problem.variables), problem.vartype.upper())
    for members, coefficient in polynomial(problem).items():
        if len(members) == 2:
            model.add_quadratic(*members, coefficient)
        elif members:
            model.add_linear(*members, coefficient)
        else:
            model.offset += coefficient
    return model


def checked(terms: Mapping[Any, float], problem: Problem, values: Sequence[int]) -> float:
    """The objective, from the monomials and without the package's own evaluation."""
    levels = {-1, 1} if problem.vartype == "spin" else {0, 1}
    if len(values) != len(problem.variables) or not set(values) <= levels:
        raise ValueError("a solver returned something that is no assignment")
    products = (coefficient * math.prod(values[i] for i in members) for members, coefficient in terms.items())
    return problem.sign * math.fsum(products)
