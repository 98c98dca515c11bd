"""From dimod's models to problems."""

from collections.abc import Hashable
from typing import Any

import dimod
import numpy as np

from neuroopt.errors import InputError
from neuroopt.problem.coefficients import as_coefficients
from neuroopt.problem.constraints import Constraint
from neuroopt.problem.problem import Problem
from neuroopt.problem.terms import Products


def from_dimod(model: Any) -> Problem:
    """A binary quadratic, polynomial or constrained model as a problem whose objective is its energy.

    Labels, the offset and constraints' labels carry over. The variables must be all binary or all spins.
    """
    if isinstance(model, dimod.BinaryQuadraticModel):
        return _quadratic(model)
    if isinstance(model, dimod.BinaryPolynomial):
        # A term is a set, whose order follows the hash seed.
        terms = [(tuple(sorted(term, key=_order)), bias) for term, bias in model.items()]
        return Problem.from_terms(terms, model.vartype.name.lower())
    if isinstance(model, dimod.QuadraticModel):
        return _unconstrained(model, model)
    if isinstance(model, dimod.ConstrainedQuadraticModel):
        constraints = [_constraint(label, each) for label, each in model.constraints.items()]
        return _unconstrained(model, model.objective).subject_to(constraints)
    raise InputError(
        f"expected a quadratic, polynomial or constrained model of dimod's, not a {type(model).__name__}"
    )


def _quadratic(bqm: Any) -> Problem:
    labels = list(bqm.variables)
    linear, (rows, columns, couplings), offset = bqm.to_numpy_vectors(labels)
    pairs = np.column_stack([rows, columns]).astype(np.int32)
    terms = [
        Products(np.zeros((1, 0), np.int32), as_coefficients([offset], lambda _: "the offset")),
        Products(
            np.arange(len(labels), dtype=np.int32)[:, None],
            as_coefficients(linear, lambda i: repr(labels[i])),
        ),
        Products(pairs, as_coefficients(couplings, lambda i: repr(tuple(labels[end] for end in pairs[i])))),
    ]
    return Problem(labels, terms, vartype=bqm.vartype.name.lower(), sense="min")


def _unconstrained(model: Any, objective: Any) -> Problem:
    kinds = {model.vartype(label).name.lower(): label for label in model.variables}
    for kind in sorted(kinds.keys() - {"binary", "spin"}):
        raise InputError(f"variable {kinds[kind]!r} is {kind}; only binary and spin variables can be solved")
    if len(kinds) > 1:
        raise InputError("the model mixes binary and spin variables; convert it with its spin_to_binary()")
    every = [((label,), 0) for label in model.variables]
    return Problem.from_terms([*every, *_terms(objective)], next(iter(kinds), "binary"))


def _constraint(label: Hashable, comparison: Any) -> Constraint:
    if comparison.lhs.is_soft():
        raise InputError(f"constraint {label!r} is soft; make it hard, or add its penalty to the objective")
    return Constraint(_terms(comparison.lhs), comparison.sense.value, comparison.rhs, label)


def _terms(expression: Any) -> list[tuple[tuple[Hashable, ...], Any]]:
    return [
        *(((label,), bias) for label, bias in expression.iter_linear()),
        *(((u, v), bias) for u, v, bias in expression.iter_quadratic()),
        *([((), expression.offset)] if expression.offset else []),
    ]


def _order(label: Hashable) -> tuple[str, str]:
    text = sorted(map(_order, label)) if isinstance(label, frozenset | tuple) else label
    return type(label).__name__, repr(text)
