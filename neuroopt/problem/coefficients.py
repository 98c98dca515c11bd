"""Coefficients held without loss: int64 while sums fit, Python integers beyond that, else float64."""

import decimal
import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neuroopt.errors import InputError

Number = int | float

# Leaves room to double and add coefficients in floating point.
LARGEST_TOTAL = 1e300


def as_number(value: Any, what: str) -> Number:
    """One coefficient as a Python int or a finite float."""
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if not isinstance(value, numbers.Real | decimal.Decimal):
        raise InputError(f"{what} is {value!r}, which is not a real number")
    number = float(value)
    if not math.isfinite(number):
        raise InputError(f"{what} is {number}; coefficients must be finite, not NaN or infinite")
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def as_coefficients(values: Any, name: Callable[[int], str] = "term {}".format) -> NDArray[Any]:
    """A flat array of checked coefficients. `name(i)` describes entry i in an error."""
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "biuf":
        values = _from_objects(values, name)
    if values.dtype.kind == "f":
        values = values.astype(np.float64)
        for bad in np.flatnonzero(~np.isfinite(values))[:1]:
            as_number(values[bad], f"the coefficient of {name(int(bad))}")
    size = _total_size(values)
    if size > LARGEST_TOTAL:
        raise InputError(f"the coefficients are too large: their sizes add up to over {LARGEST_TOTAL:g}")
    if values.dtype.kind == "f":
        whole = size < 2**53 and np.array_equal(values, np.rint(values))
        return values.astype(np.int64) if whole else values
    return values.astype(np.int64 if size < 2**60 else object)


def total(parts: Iterable[NDArray[Any]], constant: Number) -> Number:
    """The exact sum of integers, or the correctly rounded sum if any part is real."""
    parts = list(parts)
    whole = sum(int(part.sum()) for part in parts if part.dtype.kind != "f")
    reals = [part[part != 0] for part in parts if part.dtype.kind == "f"]
    if not reals:
        return whole + constant
    return math.fsum(np.concatenate([*reals, [float(whole), float(constant)]]).data)


def _from_objects(values: Iterable[Any], name: Callable[[int], str]) -> NDArray[Any]:
    plain = [
        value
        if type(value) is int or (type(value) is float and math.isfinite(value))
        else as_number(value, f"the coefficient of {name(i)}")
        for i, value in enumerate(values)
    ]
    exact = np.array(plain, dtype=object)
    if all(type(value) is int for value in plain) or _total_size(exact) > LARGEST_TOTAL:
        return exact
    return exact.astype(np.float64)


def _total_size(values: NDArray[Any]) -> float:
    try:
        with np.errstate(over="ignore"):
            return float(np.abs(values.astype(np.float64)).sum())
    except OverflowError:
        return math.inf
