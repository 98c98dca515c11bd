"""DIMACS CNF: `p cnf variables clauses`, then clauses that each end in 0. The cost counts false clauses."""

import numpy as np

from neuroopt.formats.text import MOST_VARIABLES, Line, Text, is_integer, numbered_labels
from neuroopt.problem.problem import Problem
from neuroopt.problem.terms import clause_sums


def matches(text: Text) -> bool:
    return _header(text) is not None


def read(text: Text, sense: str | None, guessed: bool) -> Problem:
    header = _header(text)
    if header is None or len(header.words) < 4:
        raise (header or next(text.lines())).error("expected the header 'p cnf VARIABLES CLAUSES'")
    variables = header.integer(2, "the number of variables", 0, MOST_VARIABLES)
    promised = header.integer(3, "the number of clauses", 0, 2**62)
    numbers = np.array(_numbers(text, header, variables), np.int64)
    ends = np.flatnonzero(numbers == 0)
    if len(ends) != promised:
        hint = "; is it cut short?" if len(ends) < promised else ""
        raise header.error(f"the header promises {promised} clauses, but the file has {len(ends)}{hint}")
    lengths = np.diff(ends, prepend=-1) - 1
    clauses = clause_sums(numbers[numbers != 0], lengths, np.ones(promised, np.int64), variables)
    return Problem(numbered_labels(variables), [], clauses, vartype="binary", sense=sense or "min")


def _header(text: Text) -> Line | None:
    for line in text.lines():
        if [word.lower() for word in line.words[:2]] == ["p", "cnf"]:
            return line
        if all(is_integer(word) for word in line.words):
            break
    return None


def _numbers(text: Text, header: Line, variables: int) -> list[int]:
    """Every literal and closing zero, up to the % with which SATLIB ends a file."""
    numbers: list[int] = []
    last = header
    for line in text.lines(header):
        if line.words[0] == "%":
            break
        if line.words[0][0] not in "cC#":
            numbers += [line.integer(i, "a literal", -variables, variables) for i in range(len(line.words))]
            last = line
    if numbers and numbers[-1]:
        raise last.error("the last clause does not end in 0; is the file cut short?")
    return numbers
