"""Weighted graphs as the G-set and Biq Mac write them: `vertices edges`, then `u v weight` from 1."""

import io
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neuroopt.formats.text import MOST_VARIABLES, Line, Text, is_integer, numbered_labels
from neuroopt.problem.coefficients import as_coefficients, total
from neuroopt.problem.problem import Problem
from neuroopt.problem.terms import Products

COMMENTS = ("#", "%", "//")
Edges = tuple[NDArray[Any], NDArray[Any]]


def matches(text: Text) -> bool:
    return _header(text) is not None


def read(text: Text, sense: str | None, guessed: bool) -> Problem:
    header = _header(text)
    if header is None:
        raise next(text.lines()).error("expected a header with the numbers of vertices and edges")
    vertices = header.integer(0, "the number of vertices", 0, MOST_VARIABLES)
    promised = header.integer(1, "the number of edges", 0, 2**62)
    ends, weights = _plain_edges(text, header, vertices) or _checked_edges(text, header, vertices)
    if len(ends) != promised:
        hint = "; is it cut short?" if len(ends) < promised else ""
        raise header.error(f"the header promises {promised} edges, but the file has {len(ends)}{hint}")
    if guessed:
        _refuse_matrix(text, header, ends)
    # An edge adds w (1 - s s) / 2 to the cut.
    halves = _halved(as_coefficients(weights))
    constant = Products(np.zeros((1, 0), np.int32), as_coefficients([total([halves], 0)]))
    edges = Products((ends - 1).astype(np.int32), -halves)
    return Problem(numbered_labels(vertices), [constant, edges], vartype="spin", sense=sense or "max")


def _header(text: Text) -> Line | None:
    """The first line that starts with a number, if it is two counts. Titles and comments may precede it."""
    for line in text.lines():
        if is_integer(line.words[0]):
            counts = [is_integer(word) for word in line.words[:3]]
            return line if counts in ([True, True], [True, True, False]) else None
    return None


def _plain_edges(text: Text, header: Line, vertices: int) -> Edges | None:
    """The edges of a faultless file, read by NumPy; otherwise None."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            table = np.loadtxt(io.BytesIO(text.content[header.end :].encode()), "i8,i8,f8", ndmin=1)
        except (ValueError, Warning):
            return None
    ends, weights = np.column_stack([table["f0"], table["f1"]]), table["f2"]
    valid = ends.min() >= 1 and ends.max() <= vertices and (np.abs(weights) < 2**53).all()
    return (ends, weights) if valid else None


def _checked_edges(text: Text, header: Line, vertices: int) -> Edges:
    ends, weights = [], []
    for line in _edge_lines(text, header):
        if len(line.words) < 3 or (len(line.words) > 3 and not line.words[3].startswith(COMMENTS)):
            raise line.error(f"expected two vertices and a weight, not {line.quoted()}")
        ends.append([line.integer(side, "a vertex", 1, vertices) for side in (0, 1)])
        weights.append(line.coefficient(2, "the weight"))
    return np.array(ends, np.int64).reshape(-1, 2), np.array(weights, object)


def _edge_lines(text: Text, header: Line) -> Iterator[Line]:
    return (line for line in text.lines(header) if not line.words[0].startswith(COMMENTS))


def _refuse_matrix(text: Text, header: Line, ends: NDArray[Any]) -> None:
    """A Biq Mac QUBO matrix has the same layout and another meaning."""
    advice = "so this may be a QUBO matrix; if it is a graph, give --format maxcut"
    for loop in np.flatnonzero(ends[:, 0] == ends[:, 1])[:1]:
        line = next(islice(_edge_lines(text, header), int(loop), None))
        raise line.error(f"a vertex is joined to itself, {advice}")
    if ".sparse" in text.name.lower()[-12:]:
        raise text.error(f"the name ends in .sparse, {advice}")


def _halved(weights: NDArray[Any]) -> NDArray[Any]:
    return weights // 2 if weights.dtype.kind != "f" and not (weights % 2).any() else weights / 2
