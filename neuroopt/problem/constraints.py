"""Constraints as the user states them."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from neuroopt.errors import InputError, check_choice
from neuroopt.problem.coefficients import Number, as_number
from neuroopt.problem.parsing import term_pairs
from neuroopt.problem.terms import Clause

RELATIONS = ("<=", ">=", "==")
Term = tuple[Hashable, ...] | Clause


@dataclass(frozen=True, init=False)
class Constraint:
    """A sum of terms, given as for `Problem.from_terms`, that is "<=", ">=" or "==" a bound."""

    terms: tuple[tuple[Term, Number], ...]
    relation: str
    bound: Number
    label: Hashable

    def __init__(self, terms: Any, relation: str, bound: float, label: Hashable = None) -> None:
        check_choice("relation", relation, RELATIONS)
        checked = tuple(
            (
                term,
                value if type(value) is int else as_number(value, f"a constraint's coefficient of {term!r}"),
            )
            for term, value in term_pairs(terms)
        )
        vars(self).update(terms=checked, relation=relation, bound=as_number(bound, "the bound"), label=label)

    def __str__(self) -> str:
        shown = [f"{value:+} {_term_text(term)}".rstrip() for term, value in self.terms[:6]]
        text = " ".join([*shown, "..."] if len(self.terms) > 6 else shown) or "0"
        return f"{text} {self.relation} {self.bound}"


class Violation(NamedTuple):
    """A constraint that does not hold."""

    position: int
    """In `problem.constraints`."""
    description: str
    """Its label if it has one, and otherwise its terms."""
    amount: Number
    """How far its sum is from the bound; 1 for a clause."""


def one_hot(labels: Iterable[Hashable], label: Hashable = None) -> Constraint:
    """Exactly one of these variables is 1."""
    # A false clause of one negated literal is the variable's bit, whether that is binary or a spin.
    return Constraint([(Clause(false=[member]), 1) for member in _members(labels)], "==", 1, label)


def violation(position: int, constraint: Constraint | Clause, values: Any) -> Violation:
    """How a constraint is broken by `values`, which maps labels to values."""
    if isinstance(constraint, Clause):
        return Violation(position, _clause_text(constraint), 1)
    total = sum(value * _term_value(term, values) for term, value in constraint.terms)
    description = str(constraint if constraint.label is None else constraint.label)
    return Violation(position, description, abs(total - constraint.bound))


def _members(labels: Any) -> tuple[Hashable, ...]:
    if isinstance(labels, str | bytes | set | frozenset) or not isinstance(labels, Iterable):
        raise InputError(f"one_hot needs a list or tuple of labels, not {labels!r}")
    return tuple(labels)


def _term_value(term: Term, values: Any) -> int:
    if isinstance(term, Clause):
        return all(values[label] != 1 for label in term.true) and all(
            values[label] == 1 for label in term.false
        )
    return math.prod(values[label] for label in term)


def _term_text(term: Term) -> str:
    if isinstance(term, Clause):
        return " ".join([*(f"~{label}" for label in term.true), *map(str, term.false)])
    return " ".join(map(str, term))


def _clause_text(clause: Clause) -> str:
    literals = [*map(str, clause.true), *(f"not {label}" for label in clause.false)]
    return " or ".join([*literals[:6], "..."] if len(literals) > 6 else literals) or "the empty clause"
