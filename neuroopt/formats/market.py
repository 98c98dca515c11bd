"""Matrix Market files: a banner, the sizes, then entries from 1 or every value column by column."""

import numpy as np

from neuroopt.formats.bulk import Stretch, exact
from neuroopt.formats.cells import with_points
from neuroopt.formats.entries import Entries
from neuroopt.formats.text import Line, Text, numbered_labels

BANNER = r"%%?[ \t]*MatrixMarket"
_FIELDS = (
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    ("general", "symmetric", "hermitian", "skew-symmetric"),
)


def read(text: Text) -> Entries:
    text = with_points(text)
    banner = text.find(BANNER)
    assert banner is not None
    words = [word.lower() for word in banner.words[-4:]]
    for word, choices in zip(words, _FIELDS, strict=False):
        if word not in choices or len(words) < 4:
            raise banner.error(f"expected {' or '.join(choices)} in the banner, not {word[:40]!r}")
    _, storage, field, symmetry = words
    header = next(Stretch(text, banner).lines(), None)
    if header is None:
        raise banner.error("the sizes are missing; is the file cut short?")
    size = header.size(0, "rows")
    if header.size(1, "columns") != size:
        raise header.error(f"the matrix must be square, not {size} by {header.words[1]}")
    if storage == "array":
        ends, values = _columns(text, header, size, symmetry)
    else:
        ends, values = Stretch(text, header).entries(
            ["a row", "a column"], [size] * 2, valued=field != "pattern"
        )
        header.check_count(header.count(2, "entries"), len(ends), "entries")
    ends, values = ends[values != 0], values[values != 0]
    if symmetry != "general":
        mirrored = ends[:, 0] != ends[:, 1]
        ends = np.vstack([ends, ends[mirrored, ::-1]])
        values = exact(np.r_[values, values[mirrored] * (-1 if symmetry == "skew-symmetric" else 1)])
    stated = "maxcut" if field == "pattern" else None
    return Entries(numbered_labels(size, ends.size), ends, values, "matrix", stated)


def _columns(text: Text, header: Line, size: int, symmetry: str) -> tuple[np.ndarray, np.ndarray]:
    _, values = Stretch(text, header).entries([], [])
    skew = symmetry == "skew-symmetric"
    promised = size**2 if symmetry == "general" else size * (size + 1) // 2 - skew * size
    header.check_count(promised, len(values), "values")
    if symmetry == "general":
        columns, rows = np.divmod(np.arange(promised), max(size, 1))
    else:
        columns, rows = np.triu_indices(size, int(skew))
    return np.column_stack([rows, columns]), values
