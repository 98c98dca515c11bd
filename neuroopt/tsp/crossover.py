"""The solver's crossover: an offspring is parent one with a few of parent two's edges, repaired.

A city that takes parent two's successor robs another city of its own, which takes parent two's in turn,
and so on until the chain closes. So edges pass in whole cycles that alternate between the parents, and
what is left to repair is that the tour may fall into rings. This is edge assembly crossover.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neuroopt.compiling import inline, kernel, routine
from neuroopt.tsp.distances import distance
from neuroopt.tsp.neighbours import Atlas
from neuroopt.tsp.repair import BEFORE, NEXT, Rings, follow, join_rings, relink, rings_for
from neuroopt.tsp.routes import Cities, draw, locate

CERTAIN = 2**30
NONE = -1


class Nursery(NamedTuple):
    """Working space for one offspring at a time."""

    unshared: Cities
    """For each parent and city, the two neighbours, with NONE for an edge that is shared or used."""
    path: Cities
    reached: Cities
    """The step at which the path left each city along each parent's edge."""
    cycles: Cities
    """The cycles' cities, one cycle after another. Each starts with an edge of parent one."""
    bounds: Cities
    turns: Cities
    place: Cities
    links: Cities
    """The offspring, as the city before and the city after each."""
    rings: Rings


def nursery_for(size: int) -> Nursery:
    shapes = (2, size, 2), 2 * size + 1, (2, size), 2 * size, size + 1, size, size, (size, 2)
    return Nursery._make([*(np.empty(shape, np.int32) for shape in shapes), rings_for(size)])


@kernel
def breed(
    atlas: Atlas, child: Cities, two: Cities, chance: int, nursery: Nursery, state: NDArray[np.uint64]
) -> None:
    """Offer each cycle to `child`, a copy of parent one, with probability `chance / CERTAIN`.

    It keeps those that leave it shorter after repair.
    """
    links, place, rings, turns = nursery.links, nursery.place, nursery.rings, nursery.turns
    _link(child, links)
    _link(two, nursery.unshared[1])
    count = _find_cycles(nursery, atlas.symmetric, state)
    locate(child, place)
    for turn in range(count):
        other = draw(state, turn + 1)
        turns[turn] = turns[other]
        turns[other] = turn
    for chosen in turns[:count]:
        cycle = nursery.cycles[nursery.bounds[chosen] : nursery.bounds[chosen + 1]]
        if draw(state, CERTAIN) >= chance or not _fits(cycle, links, atlas.symmetric):
            continue
        rings.changes[0] = 0
        gain = _take(atlas, cycle, links, rings)
        gain -= join_rings(atlas, cycle, child, place, links, rings)
        if gain > atlas.least_gain:
            follow(links, np.int64(0), child)
            locate(child, place)
        else:
            for entry in range(rings.changes[0] - 1, -1, -1):
                links[rings.log[entry, 0], rings.log[entry, 1]] = rings.log[entry, 2]


@routine
def _link(order: Cities, links: Cities) -> None:
    before = order[-1]
    for city in order:
        links[city, BEFORE], links[before, NEXT] = before, city
        before = city


@inline
def _find_cycles(nursery: Nursery, symmetric: bool, state: NDArray[np.uint64]) -> int:
    """Walk at random along the parents' unshared edges by turns, and cut off each cycle as it closes."""
    unshared, path, reached, cycles, bounds, _, _, links, _ = nursery
    for city in range(len(links)):
        before, after = unshared[1, city, BEFORE], unshared[1, city, NEXT]
        for side in range(2):
            own = unshared[0, city, side] = links[city, side]
            reached[side, city] = NONE
            if own == before and (symmetric or side == BEFORE):
                unshared[0, city, side] = unshared[1, city, BEFORE] = NONE
            elif own == after and (symmetric or side == NEXT):
                unshared[0, city, side] = unshared[1, city, NEXT] = NONE
    count = bounds[0] = 0
    for start in range(len(links)):
        step, path[0] = 0, start
        while step or unshared[0, start, NEXT] != NONE or (symmetric and unshared[0, start, BEFORE] != NONE):
            parent, city = step & 1, path[step]
            reached[parent, city] = step
            # Where direction counts, go forwards along parent one and backwards along parent two.
            side = draw(state, 2) if symmetric else 1 - parent
            if unshared[parent, city, side] == NONE:
                side = 1 - side
            other = unshared[parent, city, side]
            back = 1 - side if unshared[parent, other, 1 - side] == city else side
            unshared[parent, city, side] = unshared[parent, other, back] = NONE
            step += 1
            path[step], first = other, reached[step & 1, other]
            if first != NONE:
                for k in range(step - first):
                    cycles[bounds[count] + k] = path[first + (first & 1) + k]
                    reached[(first + k) & 1, path[first + k]] = NONE
                bounds[count + 1] = bounds[count] + step - first
                count, step = count + 1, first
    return count


@inline
def _fits(cycle: Cities, links: Cities, symmetric: bool) -> bool:
    """An earlier repair may have dropped one of the cycle's old edges, or added one of its new ones."""
    for k in range(len(cycle)):
        city, other = cycle[k], cycle[k + 1 if k + 1 < len(cycle) else 0]
        side = BEFORE if k & 1 else NEXT
        present = links[city, side] == other or (symmetric and links[city, 1 - side] == other)
        if present == bool(k & 1):
            return False
    return True


@inline
def _take(atlas: Atlas, cycle: Cities, links: Cities, rings: Rings) -> float:
    gain = 0.0
    for k in range(0, len(cycle), 2):
        new_head, tail, head = np.int64(cycle[k - 1]), np.int64(cycle[k]), np.int64(cycle[k + 1])
        new_tail = np.int64(cycle[k + 2 if k + 2 < len(cycle) else 0])
        relink(links, rings, tail, NEXT, head, new_head)
        relink(links, rings, head, BEFORE, tail, new_tail)
        gain += distance(atlas.rule, atlas.table, tail, head) - distance(
            atlas.rule, atlas.table, tail, new_head
        )
    return gain
