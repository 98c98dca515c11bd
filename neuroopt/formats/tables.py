"""Text tables and matrices: the G-set's and Biq Mac's files, edge lists, dimod's COO, CSV and TSV."""

import logging
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neuroopt.errors import InputError
from neuroopt.formats import grids
from neuroopt.formats.bulk import DIMACS_MARKS, Stretch
from neuroopt.formats.cells import BLANK, label, last_row
from neuroopt.formats.entries import Entries
from neuroopt.formats.text import HEAD_LINES, Line, Text, is_integer, is_number, numbered_labels, whole

_FIRST_HEADINGS = ("source", "src", "from", "u", "i", "node1", "node_1", "node 1", "vertex1", "row", "tail")

log = logging.getLogger(__name__)


def read(text: Text, meaning: str | None, layout: str | None) -> Entries:
    """`text` has been through `spaced`."""
    vartype = text.head.find(r"#.*vartype[ \t]*[:=][ \t]*(spin|binary)")
    if vartype is None:
        return _entries(text, meaning, layout)
    stated = "ising" if "spin" in "".join(vartype.words).lower() else "qubo"
    if meaning not in (None, stated):
        raise vartype.error(f"{vartype.quoted()} means the format {stated}, not {meaning}")
    if not last_row(text):
        return Entries([], np.zeros((0, 2), np.int64), np.zeros(0, np.int64), "table", stated)
    return replace(_entries(text, stated, layout or "table"), stated=stated)


def _entries(text: Text, meaning: str | None, layout: str | None) -> Entries:
    width = len(last_row(text).split())
    head = list(islice(Stretch(text).lines(), HEAD_LINES))
    if not head:
        raise text.error("the file holds only comments")
    start = next((i for i, line in enumerate(head) if _starts_with_numbers(line)), len(head))
    above, rows = head[:start], head[start:]
    if rows and not layout and _is_header(text, rows):
        return _counted(text, rows[0])
    like_rows = [line for line in above if _is_row(line, width)]
    if (
        rows
        and len(like_rows) < 2
        and not any(is_number(word) for row in like_rows for word in row.words[:2])
    ):
        grid = Stretch(text, above[-1] if above else None).grid()
        if grid is not None:
            for line in like_rows if width == 3 else ():
                log.warning("%s, line %d: %s is taken for a title", text.name, line.number, line.quoted())
            return _numeric(grid, above, rows[0], meaning, layout)
    return _walked(text, width, meaning, layout)


def _starts_with_numbers(line: Line) -> bool:
    return len(line.words) > 1 and all(map(is_number, line.words[:2]))


def _is_row(line: Line, width: int) -> bool:
    words = line.words
    return len(words) == width and BLANK not in words and all(map(is_number, words[2:]))


def _is_header(text: Text, rows: list[Line]) -> bool:
    """Two counts, and perhaps a remark, above anything but more pairs."""
    words = rows[0].words
    if len(words) > 2 and (is_number(words[2]) or words[2] == BLANK):
        return False
    following = [line for line in rows[1:] if line.words[0].lower() != "c"]
    return not following or (len(following[0].words) > 2 and _starts_with_numbers(following[0]))


def _counted(text: Text, header: Line) -> Entries:
    size, promised = header.size(0, "vertices"), header.count(1, "edges")
    ends, values = Stretch(text, header, marks=DIMACS_MARKS).entries(["a vertex"] * 2, [size] * 2)
    header.check_count(promised, len(ends), "edges")
    return Entries(numbered_labels(size, ends.size), ends, values, "counted")


def _numeric(
    grid: NDArray[Any], above: list[Line], first: Line, meaning: str | None, layout: str | None
) -> Entries:
    rows, columns = grid.shape
    headings = [label(word) for word in above[-1].words] if above else []
    if len(headings) == 1 and is_integer(headings[0]):
        above[-1].check_count(int(headings[0]), rows, "rows")
    if columns == rows + 1 and [whole(word) for word in headings[-rows:]] == grid[:, 0].tolist():
        return grids.matrix_entries(grid[:, 1:], headings[-rows:])
    if headings[:1] == [""] and columns == len(headings) > 2 and np.array_equal(grid[:, 0], np.arange(rows)):
        if all(map(is_number, headings[1:])):
            above[-1].check_count(columns - 1, rows, "rows")
        grid, headings, columns = grid[:, 1:], headings[1:], columns - 1  # pandas numbers the rows.
    if columns > 3 and np.array_equal(grid[0], np.arange(columns)) and layout != "matrix":
        first.check_count(columns, rows - 1, "rows")  # It numbers the columns too.
        grid = grid[1:]
    named = len(headings) == columns == len(set(headings))
    if named and not layout and columns <= 3 and headings[0].lower() in _FIRST_HEADINGS:
        layout = "table"
    if grids.is_matrix(grid, meaning, layout):
        # Without a delimiter, headings cannot be told from a title.
        return grids.matrix_entries(grid, headings if named and columns > 3 else None)
    if columns == 2 and not layout and rows > 1 and (counted := _unweighted_counted(grid, first)):
        return counted
    if columns in (2, 3) and not grids.are_indices(grid[:, :2]):
        rest = "" if rows >= columns else "; is it a matrix that is cut short?"
        raise InputError(f"the first two columns of a table must be names or whole numbers from 0 up{rest}")
    return replace(grids.table_entries(grid), headings=headings if named else ())


def _unweighted_counted(grid: NDArray[Any], first: Line) -> Entries | None:
    """An edge list under its numbers of vertices and edges, if the first pair can be those."""
    (size, promised), ends = grid[0].tolist(), grid[1:]
    if not grids.are_indices(grid) or ends.max() > size or promised < min(len(ends), size + 1):
        return None
    try:
        first.check_count(int(promised), len(ends), "edges")
    except InputError as error:
        raise InputError(f"{error} (if this line is an edge, give --format maxcut-table)") from None
    if ends.min() == 0:
        return grids.table_entries(ends)
    return grids.unweighted(numbered_labels(int(size), ends.size), ends.astype(np.int64) - 1)


def _walked(text: Text, width: int, meaning: str | None, layout: str | None) -> Entries:
    """Names, blank cells, huge integers or a fault."""
    lines = list(Stretch(text).lines())
    if layout != "table" and (matrix := _named_matrix(lines)):
        return matrix
    starts = (i for i, line in enumerate(lines) if _starts_with_numbers(line) or _is_row(line, width))
    start = next(starts, len(lines))
    above, rows = lines[:start], lines[start:]
    numeric = bool(rows) and all(map(is_number, rows[0].words))
    if not rows or (len(rows[0].words) not in (2, 3) and not numeric):
        raise _unknown(lines[0])
    width = len(rows[0].words)
    if width == 1 and meaning is None:
        raise _unknown(rows[0])
    for line in rows:
        if len(line.words) != width:
            if not numeric and width < 3 and meaning is None:
                raise _unknown(lines[0])
            raise line.error(f"expected {width} columns as in line {rows[0].number}, not {line.quoted()}")
    if width not in (2, 3) or (numeric and all(_is_numeric(line) for line in rows)):
        return _numeric(_cells(rows, 0), above, rows[0], meaning, layout)
    return _named_table(above, rows, meaning)


def _is_numeric(line: Line) -> bool:
    return all(is_number(word) or word == BLANK for word in line.words[:2])


def _cells(rows: list[Line], skipped: int) -> NDArray[Any]:
    """A square matrix may be blank below its diagonal."""
    square = len(rows) + skipped == len(rows[0].words)
    cells = [
        [
            0 if square and word == BLANK and j < i else _value(line, j + skipped)
            for j, word in enumerate(line.words[skipped:])
        ]
        for i, line in enumerate(rows)
    ]
    return np.array(cells, object)


def _value(line: Line, position: int) -> int | float:
    if line.words[position] == BLANK:
        raise line.error(f"column {position + 1} is empty")
    return line.coefficient(position, f"column {position + 1}")


def _named_matrix(lines: list[Line]) -> Entries | None:
    """A matrix with the same names above its columns and before its rows."""
    for start, line in enumerate(lines[:HEAD_LINES][:-1], 1):
        rows, size = lines[start:], len(lines[start].words) - 1
        names = line.words[-size:]
        begun = [row.words[0] for row in rows[:size]] == names[: len(rows)]
        if size < 2 or len(line.words) > size + 1 or len(set(names)) < size or not begun:
            continue
        if (size == 2 and len(rows) != 2) or not all(map(is_number, rows[0].words[1:])):
            continue
        if line.words[0] != BLANK and len(line.words) > size and is_number(line.words[-1]):
            continue
        line.check_count(size, len(rows), "rows")
        for row in rows:
            if len(row.words) != size + 1:
                raise row.error(f"expected a name and {size} numbers, not {row.quoted()}")
        return grids.matrix_entries(_cells(rows, 1), [label(name) for name in names])
    return None


def _named_table(above: list[Line], rows: list[Line], meaning: str | None) -> Entries:
    width = len(rows[0].words)
    headed = width == 2 and label(rows[0].words[0]).lower() in _FIRST_HEADINGS
    if headed and not any(word in rows[0].words for line in rows[1:] for word in line.words):
        above, rows = [*above, rows[0]], rows[1:]
    positions: dict[str, int] = {}
    ends = np.array([positions.setdefault(word, len(positions)) for line in rows for word in line.words[:2]])
    if not rows or (meaning is None and len(positions) == len(ends)):
        raise _unknown((above or rows)[0])
    for line in rows if BLANK in positions else ():
        if BLANK in line.words[:2]:
            raise line.error("a variable's name is missing")
    for line in above:
        if len(line.words) > 1 and all(word in positions for word in line.words[:2]):
            raise line.error(f"expected two variables and a value, not {line.quoted()}")
    labels, ends = [label(word) for word in positions], ends.reshape(-1, 2)
    if width == 2:
        return grids.unweighted(labels, ends)
    values = grids.exact(np.array([_value(line, 2) for line in rows], object))
    return Entries(labels, ends, values, "table", headings=above[-1].words if above else ())


def _unknown(line: Line) -> InputError:
    return line.error(
        f"cannot tell the format from {label(line.quoted())}: found no known header, table or matrix"
    )
