"""Joining the rings that a crossover leaves into one tour again, at the least cost.

The cycle cuts the old tour into stretches. Rings are worked out from those, not city by city, so
that a trial costs far less than a pass over the tour.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neuroopt.compiling import inline, routine
from neuroopt.tsp.distances import distance
from neuroopt.tsp.neighbours import Atlas
from neuroopt.tsp.routes import Cities, wrap

BEFORE, NEXT = 0, 1


class Rings(NamedTuple):
    """Stretch s ends at position `cuts[s]` of the old tour. Its ends are numbered 2s - 1 and 2s."""

    cuts: Cities
    partner: Cities
    """The end that a new edge joins to each end."""
    ring_of: Cities
    """For each stretch."""
    sizes: Cities
    members: Cities
    inside: NDArray[np.bool_]
    log: Cities
    """The city, side and old value of each link that has changed."""
    changes: NDArray[np.int64]


def rings_for(size: int) -> Rings:
    cuts, ring_of, sizes, members = np.empty((4, size), np.int32)
    partner, log = np.empty(2 * size, np.int32), np.empty((4 * size, 3), np.int32)
    return Rings(cuts, partner, ring_of, sizes, members, np.zeros(size, bool), log, np.zeros(1, np.int64))


@inline
def relink(links: Cities, rings: Rings, city: int, side: int, old: int, new: int) -> None:
    """Where direction does not count, `old` may be on the other side."""
    if links[city, side] != old:
        side = 1 - side
    entry = rings.changes[0]
    rings.log[entry, 0], rings.log[entry, 1], rings.log[entry, 2] = city, side, old
    rings.changes[0] += 1
    links[city, side] = new


@routine
def follow(links: Cities, start: int, order: Cities) -> int:
    """Write the ring through `start` into `order`, and return its size."""
    before, city, count = links[start, BEFORE], start, 0
    while count == 0 or city != start:
        order[count] = city
        count += 1
        before, city = city, links[city, BEFORE] + links[city, NEXT] - before
    return count


@inline
def join_rings(
    atlas: Atlas, cycle: Cities, order: Cities, place: Cities, links: Cities, rings: Rings
) -> float:
    """Join the smallest ring to another until one is left. Returns the added length, or infinity."""
    count, added = _find_rings(cycle, place, rings), 0.0
    cuts, ring_of, sizes = rings.cuts[: len(cycle) // 2], rings.ring_of, rings.sizes
    for _ in range(count - 1):
        smallest = 0
        for stretch in range(len(cuts)):
            if sizes[ring_of[stretch]] < sizes[ring_of[smallest]]:
                smallest = stretch
        cost, met = _join(atlas, np.int64(order[cuts[smallest]]), links, rings)
        if met < 0:
            return np.inf
        added += cost
        gone, grown = ring_of[smallest], ring_of[wrap(_rank(cuts, place[met]), len(cuts))]
        sizes[grown] += sizes[gone]
        for stretch in range(len(cuts)):
            if ring_of[stretch] == gone:
                ring_of[stretch] = grown
    return added


@inline
def _find_rings(cycle: Cities, place: Cities, rings: Rings) -> int:
    stretches, size = len(cycle) // 2, len(place)
    cuts, ring_of = rings.cuts[:stretches], rings.ring_of
    for k in range(stretches):
        cut, slot = _cut(place, cycle[2 * k], cycle[2 * k + 1]), k
        while slot and cuts[slot - 1] > cut:
            cuts[slot] = cuts[slot - 1]
            slot -= 1
        cuts[slot], ring_of[k] = cut, -1
    last = _end(cuts, place, cycle[-1], cycle[-2])
    for k in range(0, len(cycle), 2):
        end = _end(cuts, place, cycle[k], cycle[k + 1])
        rings.partner[end], rings.partner[last] = last, end
        last = end ^ 1
    count = 0
    for first in range(stretches):
        if ring_of[first] >= 0:
            continue
        stretch, end, rings.sizes[count] = first, 2 * first, 0
        while ring_of[stretch] < 0:
            ring_of[stretch] = count
            rings.sizes[count] += wrap(cuts[stretch] - cuts[stretch - 1], size)
            entry = rings.partner[end]
            stretch = wrap((entry + 1) // 2, stretches)
            end = wrap(entry + 1 if entry & 1 else entry - 1, 2 * stretches)
        count += 1
    return count


@inline
def _cut(place: Cities, a: int, b: int) -> int:
    """The position of whichever of two neighbours comes first."""
    return place[a] if wrap(place[a] + 1, len(place)) == place[b] else place[b]


@inline
def _end(cuts: Cities, place: Cities, city: int, lost: int) -> int:
    cut = _cut(place, city, lost)
    return 2 * _rank(cuts, cut) + (place[city] != cut)


@inline
def _rank(cuts: Cities, position: int) -> int:
    """How many cuts lie before a position. (NumPy's search would need reference counts.)"""
    low, high = 0, len(cuts)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if cuts[middle] < position else (low, middle)
    return low


@inline
def _join(atlas: Atlas, start: int, links: Cities, rings: Rings) -> tuple[float, int]:
    """Swap a-b in the ring and d-c outside it for a-c and d-b. Returns the cost and c, or -1 for none."""
    rule, table, near, reach, symmetric, _ = atlas
    members, inside = rings.members[: follow(links, start, rings.members)], rings.inside
    for city in members:
        inside[city] = True
    least, best = np.inf, (-1, -1, -1, -1)
    for a in members:
        for rank in range(near.shape[1]):
            c = near[a, rank]
            if inside[c]:
                continue
            for sides in range(4 if symmetric else 1):
                b, d = links[a, NEXT - (sides & 1)], links[c, BEFORE + (sides >> 1)]
                cost = reach[a, rank] + distance(rule, table, d, b)
                cost -= distance(rule, table, a, b) + distance(rule, table, d, c)
                if cost < least:
                    least, best = cost, (np.int64(a), np.int64(b), np.int64(c), np.int64(d))  # type: ignore[assignment]
    for city in members:
        inside[city] = False
    a, b, c, d = best
    if a >= 0:
        for city, side, old, new in ((a, NEXT, b, c), (b, BEFORE, a, d), (c, BEFORE, d, a), (d, NEXT, c, b)):
            relink(links, rings, city, side, old, new)
    return least, c
