"""Problem files. Each format is a module with `matches(text)` and `read(text, sense, guessed)`."""

import os
from pathlib import Path

from neuroopt.errors import InputError, check_choice, whole_number
from neuroopt.formats import cnf, maxcut
from neuroopt.formats.text import Text
from neuroopt.problem.problem import SENSES, Problem

FORMATS = {"cnf": cnf, "maxcut": maxcut}


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    sense: str | None = None,
    index: int | None = None,
) -> Problem:
    """Read a problem file, which may be packed with gzip, bzip2 or xz.

    The `format` is found from the content unless given, `sense` overrides the format's own, and
    `index` picks one problem of a file, from 1. Variables are named as in the file: "1", "2", ...
    """
    return read_with_format(path, format, sense, index)[0]


def read_with_format(
    path: str | os.PathLike[str], format: str | None, sense: str | None, index: int | None
) -> tuple[Problem, str]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name a file, not be {path!r}")
    if format is not None:
        check_choice("format", format, FORMATS)
    if sense is not None:
        check_choice("sense", sense, SENSES)
    text = Text.load(Path(path))
    name = format or _detect(text)
    if index is not None and whole_number("index", index, 1) > 1:
        raise text.error(f"a {name} file holds one problem, so there is no index {index}")
    return FORMATS[name].read(text, sense, guessed=format is None), name


def _detect(text: Text) -> str:
    for name, reader in FORMATS.items():
        if reader.matches(text):
            return name
    first = next(text.lines())
    raise first.error(
        f"cannot tell the format from {first.quoted()}; "
        f"found no header of {' or '.join(FORMATS)}, the formats that --format can name"
    )
