"""DIMACS graphs: `p edge vertices edges`, then `e u v`, with or without a weight."""

import re
from dataclasses import replace

from neuroopt.formats.bulk import DIMACS_MARKS, Stretch
from neuroopt.formats.cells import with_points
from neuroopt.formats.entries import Entries
from neuroopt.formats.text import Text, numbered_labels

HEADER = r"p[ \t]+(?:edges?|col)[ \t]+[0-9]"


def read(text: Text) -> Entries:
    # Blanking the e keeps every line in its place.
    text = with_points(Text(text.name, re.sub(r"(?m)^[ \t]*[eE](?=[ \t])", " ", text.content)))
    header = text.find(HEADER)
    assert header is not None
    size, promised = header.size(2, "vertices"), header.count(3, "edges")
    body = Stretch(text, header, marks=DIMACS_MARKS)
    valued = len(next(body.lines(), replace(header, words=[])).words) == 3
    ends, values = body.entries(["a vertex"] * 2, [size] * 2, valued=valued)
    header.check_count(promised, len(ends), "edges")
    return Entries(numbered_labels(size, ends.size), ends, values, "table", stated="maxcut")
