"""qbsolv's QUBOs: `p qubo topology variables diagonals couplers`, then `i j value` from 0."""

from neuroopt.formats.bulk import DIMACS_MARKS, Stretch
from neuroopt.formats.cells import with_points
from neuroopt.formats.entries import Entries
from neuroopt.formats.text import Text, numbered_labels
from neuroopt.problem.problem import Problem

HEADER = r"p[ \t]+qubo\b"


def read(text: Text, sense: str | None) -> Problem:
    text = with_points(text)
    header = text.find(HEADER)
    if header is None:
        raise next(text.lines()).error("expected the header 'p qubo 0 VARIABLES DIAGONALS COUPLERS'")
    size, diagonals, couplers = header.size(3), header.count(4, "diagonals"), header.count(5, "couplers")
    ends, values = Stretch(text, header, marks=DIMACS_MARKS).entries(["a variable"] * 2, [size] * 2, first=0)
    found = int((ends[:, 0] == ends[:, 1]).sum())
    header.check_count(diagonals, found, "diagonal entries")
    header.check_count(couplers, len(ends) - found, "couplers")
    return Entries(numbered_labels(size, ends.size, 0), ends, values, "counted").problem("qubo", sense)
