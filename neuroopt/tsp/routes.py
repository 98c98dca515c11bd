"""A tour as the `order` of its cities and the `place` of each in that order. Importing this loads Numba."""

import numpy as np
from numpy.typing import NDArray

from neuroopt.compiling import inline, routine

Cities = NDArray[np.int32]


@inline
def wrap(position: int, size: int) -> int:
    """For a position that is less than one lap out; much cheaper than a division."""
    return position + size if position < 0 else position - size if position >= size else position


@inline
def beside(order: Cities, place: Cities, city: int, way: int) -> int:
    """The next city if `way` is 1, and the one before if it is -1."""
    return np.int64(order[wrap(place[city] + way, len(order))])  # type: ignore[return-value]


@routine
def locate(order: Cities, place: Cities) -> None:
    for position in range(len(order)):
        place[order[position]] = position


@routine
def reverse(order: Cities, place: Cities, start: int, count: int) -> None:
    """Turn round `count` cities from position `start` on."""
    size = len(order)
    left, right = start, wrap(start + count - 1, size)
    for _ in range(count // 2):
        first, last = order[left], order[right]
        order[left], order[right] = last, first
        place[last], place[first] = left, right
        left, right = wrap(left + 1, size), wrap(right - 1, size)


@inline
def draw(state: NDArray[np.uint64], bound: int) -> int:
    """A random number below `bound`, from the high bits of a linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64((state[0] >> np.uint64(32)) * np.uint64(bound) >> np.uint64(32))  # type: ignore[return-value]
