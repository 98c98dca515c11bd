"""Python's dicts, arrays and sparse matrices, turned into indexed terms."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from neuroopt.errors import InputError
from neuroopt.limits import MOST_VARIABLES, check_count, check_memory
from neuroopt.problem.coefficients import as_coefficients
from neuroopt.problem.terms import Clause, Products, Sums, clause_sums

LABEL_BYTES = 150


class TermCollector:
    """Gathers terms, and numbers their labels in order of first appearance."""

    def __init__(self) -> None:
        self.positions: dict[Hashable, int] = {}
        self.products: list[Products] = []
        self._literals: list[int] = []
        self._lengths: list[int] = []
        self._clauses: list[tuple[Clause, Any]] = []

    def add_terms(self, terms: Any) -> None:
        """Add a mapping of term to coefficient, or an iterable of such pairs."""
        members: defaultdict[int, list[int]] = defaultdict(list)
        given = defaultdict(list)
        for term, coefficient in term_pairs(terms):
            if isinstance(term, Clause):
                self._add_clause(term, coefficient)
            else:
                members[len(term)].extend(self.number(term))
                given[len(term)].append((term, coefficient))
        for degree, pairs in given.items():
            rows = np.array(members[degree], np.int32).reshape(len(pairs), degree)
            self.products.append(Products(rows, _coefficients(pairs)))

    def add_linear(self, name: str, values: Any) -> None:
        """Add a mapping of label to coefficient, or a vector whose labels are 0, 1, ..."""
        if not isinstance(values, Iterable) or isinstance(values, str):
            raise InputError(f"{name} must be a dict or a vector of numbers, not {values!r}")
        pairs = values.items() if hasattr(values, "items") else enumerate(values)
        self.add_terms(((label,), value) for label, value in pairs)

    def add_quadratic(self, name: str, values: Any) -> None:
        """Add a mapping of pair to coefficient, or a square matrix whose labels are 0, 1, ..."""
        if isinstance(values, Mapping) and not sparse.issparse(values):
            for key in values:
                if not isinstance(key, tuple) or len(key) != 2:
                    raise InputError(f"each key of {name} must be a pair of labels, not {key!r}")
            self.add_terms(values)
            return
        size, rows, columns, entries = _entries(name, values)
        coefficients = as_coefficients(entries, lambda i: f"{name}[{rows[i]}, {columns[i]}]")
        positions = np.array(self.number(range(size)), np.int32)
        self.products.append(Products(np.column_stack([positions[rows], positions[columns]]), coefficients))

    def sums(self) -> Sums:
        literals = np.array(self._literals, np.int64)
        return clause_sums(literals, self._lengths, _coefficients(self._clauses), len(self.positions))

    def _add_clause(self, clause: Clause, weight: Any) -> None:
        self._literals += [position + 1 for position in self.number(clause.true)]
        self._literals += [-position - 1 for position in self.number(clause.false)]
        self._lengths.append(len(clause.true) + len(clause.false))
        self._clauses.append((clause, weight))

    def number(self, labels: Iterable[Hashable]) -> list[int]:
        try:
            return [self.positions.setdefault(label, len(self.positions)) for label in labels]
        except TypeError as error:
            raise InputError(f"labels must be hashable, but {labels!r} holds an {error}") from None


def term_pairs(terms: Any) -> Iterable[tuple[Any, Any]]:
    if not isinstance(terms, Iterable) or isinstance(terms, str):
        raise InputError(f"terms must be a dict of term to coefficient, not {terms!r}")
    for pair in terms.items() if isinstance(terms, Mapping) else terms:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"expected a pair of term and coefficient, not {pair!r}")
        term = tuple(pair[0]) if isinstance(pair[0], list) else pair[0]
        if not isinstance(term, tuple | Clause):
            raise InputError(f"a term must be a tuple of labels or a Clause, not {term!r}; try ({term!r},)")
        yield term, pair[1]


def _coefficients(pairs: list[tuple[Any, Any]]) -> NDArray[Any]:
    return as_coefficients([value for _, value in pairs], lambda i: repr(pairs[i][0]))


def _entries(name: str, matrix: Any) -> tuple[int, NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The size of a square matrix, and the rows, columns and values of its non-zero entries."""
    if not sparse.issparse(matrix):
        # Nested lists stay objects, so that no integer is rounded and no text becomes a number.
        matrix = np.asarray(matrix, dtype=None if hasattr(matrix, "__array__") else object)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"{name} must be a dict of pairs or a square matrix, but its shape is {matrix.shape}"
        )
    check_count(matrix.shape[0], MOST_VARIABLES, "variables")
    check_memory(LABEL_BYTES * matrix.shape[0], f"a matrix of {matrix.shape[0]:,} rows")
    if sparse.issparse(matrix):
        entries = matrix.tocoo()
        return matrix.shape[0], entries.row, entries.col, entries.data
    rows, columns = np.nonzero(matrix != 0)
    return len(matrix), rows, columns, matrix[rows, columns]
