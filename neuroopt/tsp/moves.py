"""Changes to a tour, each made of reversals that are logged so that they can be taken back."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neuroopt.compiling import inline, routine
from neuroopt.tsp.routes import Cities, beside, reverse, wrap

LOG_LENGTH = 4096
HEAD, WAITING, LOGGED = range(3)


class Route(NamedTuple):
    """A tour under descent, with the queue of cities whose edges have changed since they were looked at."""

    order: Cities
    place: Cities
    queue: Cities
    queued: NDArray[np.bool_]
    log: Cities
    counts: NDArray[np.int64]


def route_over(order: Cities) -> Route:
    size = len(order)
    place, queue, log = (
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        np.empty((LOG_LENGTH, 2), np.int32),
    )
    return Route(order, place, queue, np.zeros(size, bool), log, np.zeros(3, np.int64))


@inline
def wake(route: Route, city: int) -> None:
    if not route.queued[city]:
        route.queued[city] = True
        route.queue[wrap(route.counts[HEAD] + route.counts[WAITING], len(route.queue))] = city
        route.counts[WAITING] += 1


@inline
def next_awake(route: Route) -> int:
    city = route.queue[route.counts[HEAD]]
    route.queued[city] = False
    route.counts[HEAD] = wrap(route.counts[HEAD] + 1, len(route.queue))
    route.counts[WAITING] -= 1
    return np.int64(city)  # type: ignore[return-value]


@routine
def turn(route: Route, start: int, count: int) -> None:
    """Reverse a stretch, and wake the cities at the two edges that this changes."""
    size, entry = len(route.order), route.counts[LOGGED]
    reverse(route.order, route.place, start, count)
    if entry < LOG_LENGTH:
        route.log[entry, 0], route.log[entry, 1] = start, count
    route.counts[LOGGED] += 1
    for position in (start - 1, start, start + count - 1, start + count):
        wake(route, route.order[wrap(position, size)])


@routine
def take_back(route: Route) -> None:
    for entry in range(route.counts[LOGGED] - 1, -1, -1):
        reverse(route.order, route.place, np.int64(route.log[entry, 0]), np.int64(route.log[entry, 1]))


@routine
def two_opt(route: Route, a: int, b: int, c: int, d: int) -> None:
    """Replace the edges a-b and c-d by b-c and a-d, turning round the shorter side."""
    size = len(route.order)
    first, last = (b, d) if beside(route.order, route.place, a, 1) == b else (d, b)
    start = np.int64(route.place[first])
    count = wrap(route.place[last] - start, size) + 1
    if 2 * count > size:
        start, count = wrap(start + count, size), size - count
    turn(route, start, count)


@routine
def exchange(route: Route, a: int, b: int, c: int) -> None:
    """Of the three stretches that start at these cities, move one past another. None is turned round."""
    size, one, two, three = len(route.order), route.place[a], route.place[b], route.place[c]
    start, end = np.int64(min(one, two, three)), np.int64(max(one, two, three))
    middle = one + two + three - start - end
    first, second, third = middle - start, end - middle, size - end + start
    if first >= max(second, third):
        start, first, second = middle, second, third
    elif second >= third:
        start, first, second = end, third, first
    turn(route, start, first + second)
    turn(route, start, second)
    turn(route, wrap(start + second, size), first)
