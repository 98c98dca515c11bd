"""Kernels for the controller. They work on masks and bytes, so one compilation serves every lane width."""

from typing import Any

import numpy as np

from neuroopt.backends.numba.lanes import load
from neuroopt.backends.numba.layout import Components
from neuroopt.compiling import inline, kernel, routine
from neuroopt.network import noise
from neuroopt.network.controller import EMPTY
from neuroopt.network.symmetry import IDLE

absorb = inline(noise.absorb)
PLACE_SHIFT = 32 - noise.TABLE_BITS

# `keys` is always an epoch's key for one stream, and the group's number.
# `counts` is work space, with an entry for each component.


@routine
def pack(states: Any, masks: Any) -> None:
    """Row r of `states` becomes bit r of `masks`."""
    for neuron in range(len(masks)):
        masks[neuron] = 0
    for lane in range(len(states)):
        _set_lane(masks, states[lane], lane, 0)


@routine
def unpack(masks: Any, states: Any) -> None:
    for lane in range(len(states)):
        state = states[lane]
        for neuron in range(len(masks)):
            state[neuron] = masks[neuron] >> lane & 1


@routine
def draw(ranks: Any, keys: Any, chance: int, lanes: int, masks: Any) -> None:
    """Set the bit of each lane in use with probability chance / TABLE_SIZE."""
    key = absorb(absorb(keys[0], 0), keys[1])
    for neuron in range(len(masks)):
        masks[neuron] = (chance > load(ranks, absorb(key, neuron) >> PLACE_SHIFT)) & ((1 << lanes) - 1)


@routine
def choose_parents(ranks: Any, keys: Any, stored: int, parents: Any) -> None:
    key = absorb(absorb(keys[0], 0), keys[1])
    for lane in range(len(parents)):
        one = ranks[(absorb(key, 0) >> PLACE_SHIFT) + lane] * stored >> noise.TABLE_BITS
        two = ranks[(absorb(key, 1) >> PLACE_SHIFT) + lane] * (stored - 1) >> noise.TABLE_BITS
        parents[lane, 0], parents[lane, 1] = one, two + (two >= one)


@routine
def mix(parts: Components, memory: Any, parents: Any, counts: Any, ones: Any, twos: Any, gates: Any) -> None:
    """Replace `gates` with the offspring. `ones` and `twos` are work space for the parents' masks."""
    for neuron in range(len(gates)):
        ones[neuron] = twos[neuron] = 0
    for lane in range(len(parents)):
        one, two = memory[parents[lane, 0]], memory[parents[lane, 1]]
        _set_lane(ones, one, lane, 0)
        _distance(parts, one, two, counts)
        for run in range(len(parts.of_run)):
            part, first, end = parts.of_run[run], parts.bounds[run], parts.bounds[run + 1]
            flip = parts.mirrored and part != IDLE and 2 * counts[part] > parts.sizes[part]
            _set_lane(twos[first:end], two[first:end], lane, np.int64(flip))
    for neuron in range(len(gates)):
        gates[neuron] = ones[neuron] & ~gates[neuron] | twos[neuron] & gates[neuron]


@routine
def from_parents(
    parts: Components, memory: Any, parents: Any, counts: Any, states: Any, distances: Any
) -> None:
    for lane in range(len(states)):
        for side in range(2):
            distances[lane, side] = _distance(parts, states[lane], memory[parents[lane, side]], counts)


@kernel
def store(
    parts: Components, memory: Any, stored_costs: Any, counts: Any, states: Any, costs: Any, radius: int
) -> None:
    for replica in range(len(states)):
        worst = 0
        for slot in range(len(memory)):
            if stored_costs[slot] > stored_costs[worst]:
                worst = slot
        if costs[replica] >= stored_costs[worst]:
            continue  # It would lose to any rival.
        rival, nearest = worst, radius + 1
        for slot in range(len(memory)):
            if stored_costs[slot] != EMPTY:
                distance = _distance(parts, states[replica], memory[slot], counts)
                if distance < nearest:
                    rival, nearest = slot, distance
        if costs[replica] < stored_costs[rival]:
            stored_costs[rival] = costs[replica]
            for neuron in range(states.shape[1]):
                memory[rival, neuron] = states[replica, neuron]


@routine
def _set_lane(masks: Any, state: Any, lane: int, flip: int) -> None:
    for neuron in range(len(masks)):
        masks[neuron] |= (state[neuron] ^ flip) << lane


@routine
def _distance(parts: Components, one: Any, two: Any, counts: Any) -> int:
    """Also leaves each component's number of differing bits in `counts`."""
    for part in range(len(parts.sizes)):
        counts[part] = 0
    for run in range(len(parts.of_run)):
        if parts.of_run[run] != IDLE:
            differing = 0
            for neuron in range(parts.bounds[run], parts.bounds[run + 1]):
                differing += one[neuron] ^ two[neuron]
            counts[parts.of_run[run]] += differing
    distance = 0
    for part in range(len(parts.sizes)):
        distance += min(counts[part], parts.sizes[part] - counts[part]) if parts.mirrored else counts[part]
    return distance
