"""Each city's few likely neighbours in a good tour. Moves look no further, which makes them cheap."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay, KDTree, QhullError

from neuroopt.tsp import metrics
from neuroopt.tsp.instance import LARGEST, Instance
from neuroopt.tsp.routes import Cities

NEIGHBOURS = 10
DIRECTIONS = 5
"""Of a matrix's neighbours, how many are chosen for lying in different directions."""
CELLS_AT_ONCE = 2**20


class Atlas(NamedTuple):
    """All that the kernels know of an instance."""

    rule: int
    table: NDArray[np.float64]
    near: Cities
    """A row of neighbours for each city, nearest first."""
    reach: NDArray[np.float64]
    """The distances to them."""
    symmetric: bool
    least_gain: float
    """Anything less could be rounding error, and moves could then go round in circles."""


def survey(instance: Instance) -> Atlas:
    """The nearest cities alone would leave clusters unconnected, so the lists favour all directions."""
    size = len(instance.cities)
    count = min(NEIGHBOURS, size - 1)
    if instance.rule == metrics.MATRIX:
        blocks = np.array_split(np.arange(size), min(size, size * size // CELLS_AT_ONCE + 1))
        near = np.concatenate([_from_matrix(instance.table, rows, count) for rows in blocks])
        longest = max(instance.table.max(), -instance.table.min())
    else:
        near = _from_points(instance, count)
        longest = 2 * instance.between(np.arange(size), np.zeros(1)).max()
    reach = instance.between(np.arange(size)[:, None], near)
    ranks = np.argsort(reach, axis=1, kind="stable")
    near, reach = (np.take_along_axis(rows, ranks, axis=1) for rows in (near, reach))
    least_gain = 0.5 if instance.whole and longest <= LARGEST else 1e-14 * float(longest)
    return Atlas(
        instance.rule, instance.table, near.astype(np.int32), reach, bool(instance.symmetric), least_gain
    )


def _from_matrix(matrix: NDArray[np.float64], rows: NDArray[Any], count: int) -> NDArray[Any]:
    """Take the nearest city, set aside all that are nearer to that one, and repeat; then fill up."""
    lines, size = np.arange(len(rows)), len(matrix)
    # Each row starts after its own city, so that ties do not all go to the same few.
    columns = (rows[:, None] + np.arange(1, size)) % size
    distances = matrix[rows[:, None], columns]
    unshaded, priorities = distances.copy(), distances.copy()
    for _ in range(min(DIRECTIONS, count)):
        nearest = unshaded.argmin(axis=1)
        priorities[lines, nearest], unshaded[lines, nearest] = -np.inf, np.inf
        unshaded[matrix[columns[lines, nearest, None], columns] < distances] = np.inf
    return np.take_along_axis(columns, np.argsort(priorities, axis=1, kind="stable")[:, :count], axis=1)


def _from_points(instance: Instance, count: int) -> NDArray[Any]:
    """The neighbours in a Delaunay triangulation, filled up with the nearest."""
    points, size = instance.table, len(instance.table)
    space = points
    if instance.metric in metrics.SPHERICAL:
        north, east = points[:, 0], points[:, 1]
        space = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    # A faint shake parts cities that coincide, whose lists would otherwise all be the same.
    shake = np.random.default_rng(0).normal(0, 1e-9, points.shape)
    space, plane = (_centred(each) + shake for each in (space, points))
    nearest = KDTree(space).query(space, count + 1)[1].ravel()
    tails, heads = _triangulated(plane[:, :2]) if not np.ptp(points[:, 2]) else (nearest[:0], nearest[:0])
    filler = np.arange(len(tails) + len(nearest)) >= len(tails)
    tails = np.concatenate([tails, np.repeat(np.arange(size), count + 1)])
    heads = np.concatenate([heads, nearest])
    kept = np.unique(tails * size + heads, return_index=True)[1]
    kept = kept[tails[kept] != heads[kept]]
    tails, heads, filler = tails[kept], heads[kept], filler[kept]
    ranked = heads[np.lexsort((instance.between(tails, heads), filler, tails))]
    return np.asarray(ranked[np.searchsorted(tails, np.arange(size))[:, None] + np.arange(count)])


def _centred(points: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray((points - points.mean(axis=0)) / (np.ptp(points, axis=0).max() or 1))


def _triangulated(points: NDArray[np.float64]) -> tuple[NDArray[Any], NDArray[Any]]:
    try:
        starts, heads = Delaunay(points, qhull_options="QJ").vertex_neighbor_vertices
    except QhullError:  # Too few points.
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    return np.repeat(np.arange(len(points)), np.diff(starts)), heads
