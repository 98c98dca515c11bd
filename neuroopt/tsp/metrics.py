"""The rules that turn two points into a distance, by name. `distances` computes them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

MATRIX, EXACT, ROUNDED, CEILING, PSEUDO, MANHATTAN, MAXIMUM, GEO, GREAT_CIRCLE = range(9)

# Each rule, and the number of coordinates that it takes.
TSPLIB_METRICS = {
    "EUC_2D": (ROUNDED, 2),
    "EUC_3D": (ROUNDED, 3),
    "CEIL_2D": (CEILING, 2),
    "ATT": (PSEUDO, 2),
    "MAN_2D": (MANHATTAN, 2),
    "MAN_3D": (MANHATTAN, 3),
    "MAX_2D": (MAXIMUM, 2),
    "MAX_3D": (MAXIMUM, 3),
    "GEO": (GEO, 2),
}
METRICS = {"euclidean": (EXACT, None), "great_circle": (GREAT_CIRCLE, 2), **TSPLIB_METRICS}
SPHERICAL = ("GEO", "great_circle")

# TSPLIB's published lengths depend on these two values, short as they are.
GEO_PI, GEO_RADIUS = 3.141592, 6378.388
EARTH_RADIUS = 6371.0088
"""The mean, in kilometres."""


def prepared(coordinates: NDArray[Any], metric: str) -> NDArray[np.float64]:
    """Three columns whatever the metric, with angles in radians."""
    points = np.zeros((len(coordinates), 3))
    points[:, : coordinates.shape[1]] = coordinates
    if metric == "GEO":  # 38.24 is 38 degrees and 24 minutes.
        degrees = np.trunc(points)
        return GEO_PI * (degrees + 5 * (points - degrees) / 3) / 180
    return np.radians(points) if metric == "great_circle" else points
