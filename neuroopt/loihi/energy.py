"""An estimate of a sweep's energy, from the spikes of a short anneal."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from neuroopt.backends.lava.wiring import StockWiring, Wiring
from neuroopt.loihi.chips import Chip
from neuroopt.network.network import Network
from neuroopt.network.recording import Phase
from neuroopt.search.simulate import simulate

SWEEPS = 20
LOW_QUANTILE, HOT, COLD = 0.15, 0.6, 0.1
"""The anneal runs between these multiples of a low barrier around an attractor."""


@dataclass(frozen=True)
class Energy:
    """Means for one sweep of all replicas. Only the neuron cores' operations are priced."""

    joules: float
    spikes: float
    """Flips of state neurons."""
    synaptic_operations: float
    neuron_updates: int


def estimate(wiring: Wiring | StockWiring, replicas: int, chip: Chip) -> Energy:
    """One replica stands for all. It runs on the reference, which has Lava's flips and compiles nothing."""
    network = wiring.network
    anneal = partial(simulate, network, replicas=1, backend="numpy", seed=0, thresholds="exponential")
    barriers = -anneal(0, 0, quench=True).potentials
    low = np.quantile(barriers[barriers > 0], LOW_QUANTILE) if (barriers > 0).any() else 1 / network.scale
    run = anneal([HOT * low, COLD * low], SWEEPS, record=(SWEEPS + 1) * network.neurons)
    assert run.recording is not None
    spikes, share = run.recording.spikes, replicas / SWEEPS
    operations = share * synaptic_operations(wiring, spikes, SWEEPS)
    neurons = replicas * sum(len(group.fan_in) for group in wiring.groups())
    updates = neurons * wiring.ticks * network.colour_count
    picojoules = (
        operations * chip.picojoules_per_synaptic_operation + updates * chip.picojoules_per_neuron_update
    )
    return Energy(
        picojoules * 1e-12, share * int((spikes["phase"] == Phase.NOISY).sum()), operations, updates
    )


def synaptic_operations(wiring: Wiring | StockWiring, spikes: NDArray[Any], sweeps: int) -> int:
    """How often a spike crosses a synapse in the noisy sweeps of one replica's recorded epoch."""
    network = wiring.network
    bits = np.zeros(network.neurons, np.int64)
    bits[spikes["neuron"][spikes["phase"] == Phase.INJECT]] = 1
    turns = _turns(network, spikes[spikes["phase"] == Phase.NOISY], sweeps)
    if isinstance(wiring, StockWiring):
        return _while_on(wiring, bits, turns) + sweeps * network.neurons  # Each gets a pulse in its turn.
    return _on_flips(wiring, bits, turns)


def _turns(network: Network, spikes: NDArray[Any], sweeps: int) -> Iterator[NDArray[Any]]:
    """The neurons that flip in each colour's turn."""
    turn = spikes["sweep"] * network.colour_count + network.colours[spikes["neuron"]]
    yield from np.split(spikes["neuron"], np.searchsorted(turn, np.arange(1, sweeps * network.colour_count)))


def _while_on(wiring: StockWiring, bits: NDArray[np.int64], turns: Iterator[NDArray[Any]]) -> int:
    fan_out, total = np.sum([_fan_out(weights) for weights in wiring.planes.values()], axis=0), 0
    for flipped in turns:
        total += fan_out @ bits  # A flip shows on the turn's second tick.
        bits[flipped] ^= 1
        total += fan_out @ bits
    return int(total)


def _on_flips(wiring: Wiring, bits: NDArray[np.int64], turns: Iterator[NDArray[Any]]) -> int:
    units, fan_out = wiring.network.interneurons, _fan_out(wiring.couplings.weights)
    if not len(units):
        return sum(int(fan_out[flipped].sum()) for flipped in turns)
    fan_out, tap_fan_out = fan_out + _fan_out(wiring.members.weights), _fan_out(wiring.feedback.weights)
    memberships, sums, total = units.weights.T.tocsr(), units.sums(bits), 0
    taps = wiring.taps(sums[wiring.owners])
    for flipped in filter(len, turns):
        steps = (1 - 2 * bits[flipped]) @ memberships[flipped]
        bits[flipped] ^= 1
        sums += steps
        touched, changes = np.flatnonzero(steps[wiring.owners]), np.zeros_like(taps)
        changes[touched] = wiring.taps(sums[wiring.owners[touched]], touched) - taps[touched]
        taps += changes
        total += fan_out[flipped].sum() + tap_fan_out[wiring.feedback.spikes(changes) != 0].sum()
    return int(total)


def _fan_out(weights: csr_array) -> NDArray[np.int64]:
    return np.bincount(weights.indices, minlength=weights.shape[1])
