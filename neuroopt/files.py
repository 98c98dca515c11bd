"""Reading and writing the package's own files."""

import base64
import json
import os
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neuroopt.errors import InputError


def check_writable(path: Path) -> None:
    """Find out now, and not after a long run, whether `write_atomically` will work."""
    if path.is_dir():
        raise InputError(f"{path}: cannot write the file: it is a folder")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot write the file: it is read-only")
    if not _is_device(path):
        trial = _beside(path)
        try:
            trial.touch()
            trial.unlink()
        except OSError as error:
            raise InputError(f"{path}: cannot write the file: {error.strerror}") from None


def write_atomically(path: Path, data: bytes) -> None:
    """Whenever the process dies, the path holds either the whole old file or the whole new one."""
    draft = path if _is_device(path) else _beside(path)
    try:
        with draft.open("wb") as file:
            file.write(data)
            if draft != path:
                file.flush()
                os.fsync(file.fileno())
        if draft != path:
            draft.replace(path.resolve())
    except OSError as error:
        if draft != path and draft.exists():
            draft.unlink()
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None


def read_json(path: Path) -> Any:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: this is not a JSON text file") from None


def array_text(array: NDArray[Any]) -> str:
    return base64.b64encode(zlib.compress(array.tobytes(), 1)).decode()


def text_array(text: str, kind: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    size = int(np.prod(shape)) * np.dtype(kind).itemsize
    data = zlib.decompressobj().decompress(base64.b64decode(text, validate=True), size + 1)
    return np.frombuffer(data, kind).reshape(shape).copy()


def _is_device(path: Path) -> bool:
    """A terminal, a pipe or the null device must be written to, not replaced."""
    return path.exists() and not path.is_file()


def _beside(path: Path) -> Path:
    """Always the same name, so that what a killed process left is replaced and does not pile up."""
    target = path.resolve()
    return target.with_name(f".{target.name[-200:]}.part")
