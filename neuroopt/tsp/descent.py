"""Building one good tour: a start, descent by 2-opt and Or-opt moves, and kicks out of the minimum."""

import numpy as np
from numpy.typing import NDArray

from neuroopt.compiling import inline, kernel, routine
from neuroopt.tsp.distances import distance
from neuroopt.tsp.moves import (
    LOG_LENGTH,
    LOGGED,
    WAITING,
    Route,
    exchange,
    next_awake,
    take_back,
    turn,
    two_opt,
    wake,
)
from neuroopt.tsp.neighbours import Atlas
from neuroopt.tsp.routes import Cities, beside, draw, locate, wrap

LONGEST_KICKED = 50
"""Cities in each of a kick's three stretches."""


@kernel
def nearest_neighbour(atlas: Atlas, order: Cities, place: Cities) -> None:
    """From the first city of `order`, always go on to the nearest that has not been visited."""
    locate(order, place)
    for position in range(1, len(order)):
        here, chosen = order[position - 1], -1
        for rank in range(atlas.near.shape[1]):
            if place[atlas.near[here, rank]] >= position:
                chosen = place[atlas.near[here, rank]]
                break
        if chosen < 0:
            least = np.inf
            for other in range(position, len(order)):
                apart = distance(atlas.rule, atlas.table, here, order[other])
                if apart < least:
                    least, chosen = apart, other
        order[position], order[chosen] = order[chosen], order[position]
        place[order[position]], place[order[chosen]] = position, chosen


@kernel
def improve(atlas: Atlas, route: Route, everywhere: bool, kicks: int, state: NDArray[np.uint64]) -> None:
    """Descend from every city if asked. Then kick and descend, keeping each outcome that is no longer."""
    locate(route.order, route.place)
    if everywhere:
        for city in route.order:
            wake(route, city)
        _descend(atlas, route)
    for _ in range(kicks):
        route.counts[LOGGED] = 0
        loss = _kick(atlas, route, state)
        if _descend(atlas, route) < loss and route.counts[LOGGED] <= LOG_LENGTH:
            take_back(route)


@inline
def _kick(atlas: Atlas, route: Route, state: NDArray[np.uint64]) -> float:
    """A double bridge: three stretches that follow each other change places, which no one move undoes."""
    size, order = len(route.order), route.order
    longest, start = min(LONGEST_KICKED, (size - 1) // 3), draw(state, size)
    first, second, third = 1 + draw(state, longest), 1 + draw(state, longest), 1 + draw(state, longest)
    cuts, loss = (0, first, first + second, first + second + third), 0.0
    for k in range(4):
        tail, head = order[wrap(start + cuts[k] - 1, size)], order[wrap(start + cuts[k], size)]
        loss += distance(atlas.rule, atlas.table, tail, order[wrap(start + cuts[k ^ 2], size)])
        loss -= distance(atlas.rule, atlas.table, tail, head)
    for offset, count in ((0, cuts[3]), (0, third), (third, second), (third + second, first)):
        turn(route, wrap(start + offset, size), count)
    return loss


@routine
def _descend(atlas: Atlas, route: Route) -> float:
    total = 0.0
    while route.counts[WAITING]:
        city = next_awake(route)
        for way in range(-1, 2 if atlas.symmetric else 0, 2):
            gain = _move(atlas, route, city, way)
            if gain:
                total += gain
                break
    return total


@inline
def _move(atlas: Atlas, route: Route, b: int, way: int) -> float:
    """Make the first move that gains, and return the gain.

    It drops a-b, adds b-c, drops c-d, and then either adds d-a (2-opt), or adds d-e, drops e-f and adds
    f-a (Or-opt, of a stretch of any length). Every partial sum must gain, which ends most scans at once.
    On an asymmetric instance `way` is -1, and distances are asked for in the direction of travel.
    """
    rule, table, near, reach, symmetric, least = atlas
    order, place, size = route.order, route.place, len(route.order)
    a = beside(order, place, b, -way)
    dropped = distance(rule, table, b, a)
    for rank in range(near.shape[1]):
        c, first_gain = np.int64(near[b, rank]), dropped - reach[b, rank]
        if first_gain <= least:
            break
        to_c = wrap((place[c] - place[b]) * way, size)
        if to_c == 1 and symmetric:
            continue
        for side in range(-1 if symmetric else 1, 2, 2):
            d = beside(order, place, c, side * way)
            opened = first_gain + distance(rule, table, d, c)
            gain = opened - distance(rule, table, d, a) if side < 0 else 0.0
            if gain > least:
                two_opt(route, a, b, c, d)
                return gain
            for second_rank in range(near.shape[1]):
                e, second_gain = np.int64(near[d, second_rank]), opened - reach[d, second_rank]
                if second_gain <= least:
                    break
                to_e = wrap((place[e] - place[b]) * way, size)
                # With d beyond c, the stretch from b to c has closed into a ring, which e-f must open.
                if e == c or (side > 0 and to_e > to_c):
                    continue
                onward = to_e < to_c
                for end in range(2 if side > 0 and symmetric and e != b else 1):
                    f = beside(order, place, e, way if onward and not end else -way)
                    gain = second_gain + distance(rule, table, f, e) - distance(rule, table, f, a)
                    if gain > least and f != d:
                        _reconnect(route, way, side, end, (a, b, c, d, e, f))
                        return gain
    return 0.0


@routine
def _reconnect(route: Route, way: int, side: int, end: int, cities: tuple[int, ...]) -> None:
    a, b, c, d, e, f = cities
    if side < 0:
        two_opt(route, a, b, c, d)
        two_opt(route, a, d, e, f)
    elif end:
        two_opt(route, a, b, e, f)
        two_opt(route, b, e, d, c)
    elif way > 0:
        exchange(route, b, f, d)
    else:
        exchange(route, a, e, c)
