"""NumPy's .npy and .npz files, SciPy's sparse ones among them. Nothing is unpickled."""

import io
import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from neuroopt.errors import InputError
from neuroopt.formats import grids
from neuroopt.formats.bulk import exact
from neuroopt.formats.entries import Entries
from neuroopt.formats.text import numbered_labels
from neuroopt.problem.coefficients import as_number

MAGIC = b"\x93NUMPY"
_NAMES = {"q": "qubo", "qubo": "qubo", "j": "ising", "adjacency": "maxcut", "edges": "maxcut"}
_OFFSETS = ("offset", "constant")


def read(members: Mapping[str, bytes], meaning: str | None, layout: str | None) -> Entries:
    arrays = {name.removesuffix(".npy").lower(): _array(data) for name, data in members.items()}
    if {"format", "shape", "data"} <= arrays.keys():
        return _sparse(arrays)
    offset = sum(_scalar(name, arrays.pop(name)) for name in _OFFSETS if name in arrays)
    fields = arrays.pop("h") if {"h", "j"} <= arrays.keys() else None
    if len(arrays) != 1:
        raise InputError(
            f"expected one matrix, or h and J, and perhaps an offset, but found {list(members)!s:.200}"
        )
    ((name, grid),) = arrays.items()
    if _numbers(grid).ndim != 2 or not grid.size:
        raise InputError(f"expected a matrix or a table, not an array of shape {grid.shape}")
    layout = layout or ("table" if name == "edges" else "matrix" if grid.shape[0] == grid.shape[1] else None)
    matrix = fields is not None or grids.is_matrix(grid, meaning, layout)
    entries = grids.matrix_entries(grid) if matrix else grids.table_entries(grid)
    entries = replace(entries, stated=entries.stated or _NAMES.get(name), offset=offset)
    return entries if fields is None else _with_fields(entries, _numbers(fields), meaning)


def _array(data: bytes) -> NDArray[Any]:
    """A view of the bytes that are there: the header's shape allocates nothing."""
    stream, npy = io.BytesIO(data), np.lib.format
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            header = (
                npy.read_array_header_1_0 if npy.read_magic(stream)[0] == 1 else npy.read_array_header_2_0
            )
            shape, fortran, dtype = header(stream)
    except Exception:  # NumPy evaluates the header as a literal, which fails in many ways.
        raise InputError("the array's header is damaged") from None
    if dtype.hasobject:
        raise InputError("the array holds Python objects, which are never unpickled; save it as numbers")
    promised, found = math.prod(shape) * dtype.itemsize, len(data) - stream.tell()
    if promised != found:
        hint = "; is it cut short?" if found < promised else ""
        raise InputError(f"the array's header promises {promised:,} bytes, but the file has {found:,}{hint}")
    try:
        return np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape, order="F" if fortran else "C")
    except (ValueError, OverflowError):
        raise InputError("the array's header is damaged") from None


def _numbers(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array must hold real numbers, not {array.dtype}")
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"the array's values must be finite, but the one at {where} is not")
    return array


def _scalar(name: str, array: NDArray[Any]) -> int | float:
    if _numbers(array).size != 1:
        raise InputError(f"{name} must be one number, not an array of shape {array.shape}")
    return as_number(array.item(), name)


def _with_fields(entries: Entries, fields: NDArray[Any], meaning: str | None) -> Entries:
    """As in `Problem.from_ising`, J's diagonal is a constant."""
    size = len(entries.labels)
    if meaning not in (None, "ising"):
        raise InputError(f"arrays h and J mean the format ising, not {meaning}")
    if fields.size != size:
        raise InputError(f"h has {fields.size:,} values, but J has {size:,} rows")
    offset = entries.offset + sum(entries.values[entries.diagonal].tolist())
    pairs = entries.select(~entries.diagonal)
    ends = np.vstack([pairs.ends, np.arange(size).repeat(2).reshape(-1, 2)])
    return replace(pairs, ends=ends, values=exact(np.r_[pairs.values, exact(fields.ravel())]), offset=offset)


def _sparse(arrays: Mapping[str, NDArray[Any]]) -> Entries:
    data = _numbers(arrays["data"])
    data = exact(data.ravel()).reshape(data.shape)
    try:
        kind, (size, columns) = arrays["format"].astype(str).item(), map(int, arrays["shape"].tolist())
        if size != columns:
            raise InputError(f"the matrix must be square, not {size:,} by {columns:,}")
        labels = numbered_labels(size, 2 * data.size, 0)
        places = np.arange(1, data.size + 1).reshape(data.shape)  # SciPy holds no huge integers.
        matrix = _matrix(kind, places, arrays, (size, size)).tocoo()
    except InputError:
        raise
    except (KeyError, ValueError, TypeError, IndexError, OverflowError, ZeroDivisionError) as error:
        raise InputError(f"the sparse matrix is damaged ({error!s:.80})") from None
    values = data.ravel()[matrix.data - 1]
    return Entries(labels, np.column_stack([matrix.row, matrix.col]), values, "matrix").select(values != 0)


def _matrix(kind: str, data: NDArray[Any], arrays: Mapping[str, NDArray[Any]], shape: tuple[int, int]) -> Any:
    if kind == "coo":
        rows, columns = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        return sparse.coo_array((data, (rows, columns)), shape)
    if kind == "dia":
        return sparse.dia_array((data, arrays["offsets"]), shape)
    build = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[kind]
    if (np.diff(arrays["indptr"]) < 0).any():
        raise ValueError("its index pointer falls")
    matrix = build((data, arrays["indices"].copy(), arrays["indptr"].copy()), shape)
    matrix.check_format(full_check=True)
    return matrix
