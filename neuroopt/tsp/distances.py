"""Distances, computed when they are needed. Importing this module loads Numba.

`table` is the matrix, or else the points that `metrics.prepared` gives.
"""

import math

import numpy as np
from numpy.typing import NDArray

from neuroopt.compiling import inline, kernel, routine
from neuroopt.tsp import metrics
from neuroopt.tsp.routes import Cities

Table = NDArray[np.float64]


@inline
def distance(rule: int, table: Table, a: int, b: int) -> float:
    if rule == metrics.MATRIX:
        return table[a, b]
    x, y, z = table[a, 0] - table[b, 0], table[a, 1] - table[b, 1], table[a, 2] - table[b, 2]
    if rule == metrics.ROUNDED:
        return np.floor(math.sqrt(x * x + y * y + z * z) + 0.5)
    return _across(rule, x, y, z, table[a, 0] + table[b, 0])


@routine
def _across(rule: int, x: float, y: float, z: float, latitudes: float) -> float:
    """From the differences of the coordinates and, on a sphere, the sum of the two latitudes."""
    if rule == metrics.EXACT:
        return math.sqrt(x * x + y * y + z * z)
    if rule == metrics.CEILING:
        return np.ceil(math.sqrt(x * x + y * y))
    if rule == metrics.PSEUDO:
        return np.ceil(math.sqrt((x * x + y * y) / 10))
    if rule == metrics.MANHATTAN:
        return np.floor(abs(x) + abs(y) + abs(z) + 0.5)
    if rule == metrics.MAXIMUM:
        return np.floor(max(abs(x), abs(y), abs(z)) + 0.5)
    if rule == metrics.GEO:
        turn = math.cos(y)
        cosine = ((1 + turn) * math.cos(x) - (1 - turn) * math.cos(latitudes)) / 2
        return np.floor(metrics.GEO_RADIUS * math.acos(max(min(cosine, 1.0), -1.0)) + 1)
    haversine = math.sin(x / 2) ** 2 + (math.cos(x) + math.cos(latitudes)) / 2 * math.sin(y / 2) ** 2
    return 2 * metrics.EARTH_RADIUS * math.asin(math.sqrt(max(min(haversine, 1.0), 0.0)))


@kernel
def measure(rule: int, table: Table, tails: Cities, heads: Cities, lengths: Table) -> None:
    for edge in range(len(tails)):
        lengths[edge] = distance(rule, table, tails[edge], heads[edge]) if tails[edge] != heads[edge] else 0
