"""DIMACS CNF and weighted CNF: clauses that each end in 0. The cost is the weight of the false ones."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neuroopt.formats.bulk import DIMACS_MARKS, Stretch, integers
from neuroopt.formats.cells import with_points
from neuroopt.formats.text import Line, Text, is_number, numbered_labels
from neuroopt.limits import MOST_VARIABLES
from neuroopt.problem.coefficients import Number, as_coefficients
from neuroopt.problem.problem import Problem
from neuroopt.problem.rows import Rows
from neuroopt.problem.terms import Clause, Sums, clause_sums

HEADER, WEIGHTED_HEADER = r"p[ \t]+cnf\b", r"p[ \t]+wcnf\b"
HARD = -1
_CLAUSE = re.compile(r"(?:[hH]|[0-9][0-9.,eE+-]*)(?: -?[1-9][0-9]*)* 0")
_WEIGHT = re.compile(r"\n[ \t]*(\S+)")


def matches_headerless(text: Text) -> bool:
    """The form of 2022, where a hard clause starts with h."""
    rows = [" ".join(line.words) for line in islice(Stretch(text.head, marks=DIMACS_MARKS).lines(), 20)]
    rows = rows[1:] if len(rows) > 1 and not is_number(rows[0].split()[-1]) else rows  # A title.
    like_edges = all(re.fullmatch("([0-9.]+ ){1,2}0", row) for row in rows)
    return not like_edges and all(map(_CLAUSE.fullmatch, rows))


def read(text: Text, sense: str | None) -> Problem:
    header = text.find(HEADER)
    if header is None:
        raise next(text.lines()).error("expected the header 'p cnf VARIABLES CLAUSES'")
    size, promised, body = header.size(2), header.count(3, "clauses"), _body(text, header)
    numbers = _literals(body.bare(), size)
    if numbers is None:
        numbers, _ = _walk(body, size, weighted=False)
    found = int((numbers == 0).sum())
    header.check_count(promised, found, "clauses")
    return _problem(numbers, np.ones(found, np.int64), size, sense)


def read_weighted(text: Text, sense: str | None) -> Problem:
    text = with_points(text)
    header = text.head.find(WEIGHTED_HEADER)
    size = header.size(2) if header else MOST_VARIABLES
    body = _body(text, header or _title(text))
    numbers, given = _one_a_line(body, size) or _walk(body, size, weighted=True)
    if header:
        header.check_count(header.count(3, "clauses"), len(given), "clauses")
        if len(header.words) > 4 and not header.words[4].startswith(DIMACS_MARKS):
            top = header.coefficient(4, "the top weight")
            given = [HARD if weight >= top else weight for weight in given]
    else:
        size = int(np.abs(numbers).max(initial=0))
        # The MaxSAT Evaluation's files count their clauses in a comment.
        if stated := text.head.find(r'c[ \t]+"ncls":[ \t]+[0-9]{1,18},?[ \t]*$'):
            stated.check_count(int(stated.words[2].rstrip(",")), len(given), "clauses")
    return _problem(numbers, as_coefficients(given), size, sense)


def _title(text: Text) -> Line | None:
    first = next(Stretch(text, marks=DIMACS_MARKS).lines(), None)
    if first is None or first.words[0].lower() in ("h", "p") or is_number(first.words[0]):
        return None
    return first if first.words[-1] != "0" and matches_headerless(text) else None


def _body(text: Text, header: Line | None) -> Stretch:
    """SATLIB ends a file with a line of % and a line of 0."""
    end = text.find(r"%[ \t]*(?=\n\s*(?:0\s*)?\Z|\Z)", header) if "%" in text.content else None
    return Stretch(text, header, end, DIMACS_MARKS)


def _literals(body: str, size: int) -> NDArray[np.int64] | None:
    """Every literal and closing zero of a faultless text."""
    numbers = integers(body)
    return (
        None if numbers is None or numbers[-1] or numbers.max() > size or numbers.min() < -size else numbers
    )


def _one_a_line(body: Stretch, size: int) -> tuple[NDArray[np.int64], list[Number]] | None:
    parts = _WEIGHT.split("\n" + body.bare())
    words, clauses = parts[1::2], parts[2::2]
    numbers = _literals(" ".join(clauses), size)
    if numbers is None or (numbers == 0).sum() != len(words):
        return None
    if not all(clause.rstrip().endswith((" 0", "\t0")) for clause in clauses):
        return None
    try:
        weights = {word: _weight(Line("", 0, [word], 0), 0) for word in set(words)}
    except ValueError:
        return None
    return numbers, [weights[word] for word in words]


def _walk(body: Stretch, size: int, weighted: bool) -> tuple[NDArray[np.int64], list[Number]]:
    numbers: list[int] = []
    weights: list[Number] = []
    unfinished = None
    for line in body.lines():
        for position, word in enumerate(line.words):
            if unfinished is None and position and word in ("c", "%"):
                break
            if weighted and unfinished is None:
                weights.append(_weight(line, position))
                unfinished = line
            else:
                numbers.append(line.integer(position, "a literal", -size, size))
                unfinished = line if numbers[-1] else None
    if unfinished:
        raise unfinished.error("the last clause does not end in 0; is the file cut short?")
    return np.array(numbers, np.int64), weights


def _weight(line: Line, position: int) -> Number:
    if line.words[position] in ("h", "H"):
        return HARD
    weight = line.coefficient(position, "a clause's weight")
    if weight < 0:
        raise line.error(f"a clause's weight cannot be {weight}; unweighted clauses need a 'p cnf' header")
    return weight


def _problem(numbers: NDArray[np.int64], weights: NDArray[Any], size: int, sense: str | None) -> Problem:
    literals, lengths = numbers[numbers != 0], np.diff(np.flatnonzero(numbers == 0), prepend=-1) - 1
    labels, hard = numbered_labels(size, len(literals)), weights == HARD
    in_hard = np.repeat(hard, lengths)
    soft = clause_sums(literals[~in_hard], lengths[~hard], as_coefficients(weights[~hard]), size)
    problem = Problem(labels, [], soft, vartype="binary", sense=sense or "min")
    clauses = clause_sums(literals[in_hard], lengths[hard], np.ones(hard.sum(), np.int64), size)
    if len(clauses):
        # This is `subject_to`, without a Python object for each of what may be millions of clauses.
        problem.constraints = _Clauses(clauses, labels)
        problem.rows = Rows(clauses, Sums.empty(size), {})
    return problem


@dataclass(frozen=True, eq=False)
class _Clauses(Sequence[Clause]):
    """Clauses that are made when they are asked for."""

    sums: Sums
    labels: list[str]

    def __len__(self) -> int:
        return len(self.sums)

    def __getitem__(self, position: Any) -> Any:
        rows, weights = range(len(self))[position], self.sums.weights
        if isinstance(rows, range):
            return tuple(self[row] for row in rows)
        span = slice(*weights.indptr[rows : rows + 2])
        members, signs = weights.indices[span], weights.data[span]
        return Clause(*([self.labels[member] for member in members[signs == sign]] for sign in (1, -1)))
