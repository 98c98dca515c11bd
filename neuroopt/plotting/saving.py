"""Figures as files."""

import io
import os
import warnings
from pathlib import Path

from matplotlib.figure import Figure

from neuroopt.errors import InputError
from neuroopt.files import check_writable, write_atomically

FORMATS = ("png", "pdf", "svg", "jpg", "jpeg", "webp", "tif", "tiff", "eps")
DOTS_AN_INCH = 130


def check_path(path: str | os.PathLike[str]) -> None:
    """Raise an `InputError` now, and not after a long run, if `save` would."""
    path = Path(path)
    if not path.is_dir() and path.suffix[1:].lower() not in FORMATS:
        endings = ", ".join(f".{each}" for each in FORMATS)
        raise InputError(f"{path}: a picture's name must end in one of {endings}")
    check_writable(path)


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write the format that the extension names. An existing file is replaced only by a complete one."""
    path = Path(path)
    check_path(path)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # It is drawn as a box, which says as much.
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=DOTS_AN_INCH)
    write_atomically(path, picture.getvalue())
