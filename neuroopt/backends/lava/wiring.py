"""One replica's neurons and synapses as plain arrays. Lava is built from them, and so is a map."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array

from neuroopt.backends.lava.widths import (
    DIGIT_BITS,
    MOST_INPUT,
    MOST_WORD,
    WORD_BITS,
    Projection,
    digit_matrices,
)
from neuroopt.errors import InputError
from neuroopt.network.lowering import reach, swing
from neuroopt.network.network import Network
from neuroopt.problem.terms import Kind, output

NO_NEURONS = "it has no neurons"


@dataclass(frozen=True, eq=False)
class Group:
    """Neurons that one process holds for each replica."""

    name: str
    fan_in: NDArray[np.int64]
    dendrites: NDArray[np.int64]


class Wiring:
    """Neurons that spike when they flip, and interneurons. Both would need microcode.

    An interneuron has a tap for each step that a member's flip can add to its sum. The tap holds by how
    much that step would lower the output, and sends the change in that to the members.
    """

    def __init__(self, network: Network) -> None:
        self.network, units = network, network.interneurons
        self.ticks = 2 if len(units) else 1
        """For each colour."""
        links = units.weights.tocoo()
        both_ways = np.column_stack([np.tile(links.row, 2), np.r_[links.data, -links.data]]).astype(np.int64)
        taps, self._tap_of_link = np.unique(both_ways, axis=0, return_inverse=True)
        self.owners, self.steps = taps.T
        self._links = links

    def misfit(self) -> str | None:
        network, units = self.network, self.network.interneurons
        if not network.neurons:
            return NO_NEURONS
        sums = reach(units)[self.owners] + np.abs(self.steps)
        for name, sizes in (("a potential", network.potential_bounds), ("an interneuron's sum", sums)):
            if (largest := int(sizes.max(initial=0))) >= MOST_WORD:
                return f"{name} can reach {largest:,}, which is too much for {WORD_BITS + 1} bits"
        try:
            self.groups()
        except InputError as error:
            return str(error)
        return None

    @cached_property
    def couplings(self) -> Projection:
        return self._from_neurons(self.network.weights)

    @cached_property
    def members(self) -> Projection:
        return self._from_neurons(self.network.interneurons.weights)

    @cached_property
    def tap_weights(self) -> csr_array:
        """From the taps (columns) to what turning each neuron on would save, then to turning it off."""
        links, neurons = self._links, self.network.neurons
        weights = np.tile(self.network.interneurons.coefficients[links.row], 2)
        places = np.r_[links.col, links.col + neurons], self._tap_of_link.ravel()
        return csr_array((weights, places), (2 * neurons, len(self.owners)))

    @cached_property
    def feedback(self) -> Projection:
        graded = self.network.interneurons.kinds[self.owners] >= Kind.HINGE
        payloads = 2 * np.where(graded, np.abs(self.steps), 1)
        return _split(self.tap_weights, payloads, np.zeros(len(payloads), int))

    def taps(self, sums: NDArray[Any], which: Any = slice(None)) -> NDArray[np.int64]:
        """The values of these taps, given each one's interneuron's sum."""
        kinds = self.network.interneurons.kinds[self.owners[which]]
        return output(kinds, sums) - output(kinds, sums + self.steps[which])

    @cached_property
    def resting_taps(self) -> NDArray[np.int64]:
        return self.taps(self.network.interneurons.offsets[self.owners])

    def groups(self) -> list[Group]:
        neurons, units = self.network.neurons, len(self.network.interneurons)
        fan_in, dendrites = self.couplings.fan_in, self.couplings.dendrites
        if not units:
            return [Group("state neurons", fan_in, np.full(neurons, dendrites))]
        fan_in = fan_in + self.feedback.fan_in.reshape(2, -1).sum(axis=0)
        # A tap's compartments follow its interneuron's, whose sum they read.
        compartments = 1 + self.feedback.pieces * np.bincount(self.owners, minlength=units)
        firsts = np.cumsum(compartments) - compartments
        inputs = np.zeros((2, compartments.sum()), np.int64)
        inputs[0, firsts], inputs[1, firsts] = self.members.fan_in, self.members.dendrites
        return [
            Group("state neurons", fan_in, np.full(neurons, dendrites + 2 * self.feedback.dendrites)),
            Group("interneurons and taps", *inputs),
        ]

    def _from_neurons(self, weights: csr_array) -> Projection:
        return _split(weights, np.ones(self.network.neurons, int), self.network.colours)


class StockWiring:
    """Lava's own LIF neurons, each firing on every tick for as long as its bit is on.

    A bias of minus `hold` keeps a silent neuron silent, and a synapse onto itself of twice that keeps a
    firing one firing. In its turn a neuron gets a pulse that cancels both and adds its threshold.
    """

    ticks = 2
    """For each colour: one for the pulse to cross its synapse, and one for the answer."""

    def __init__(self, network: Network) -> None:
        self.network = network
        inputs = swing(np.zeros(network.neurons, np.int64), network.gain * network.weights)
        self.largest = int(np.maximum(inputs, network.potential_bounds).max(initial=0))
        self.hold = self.largest + 2 - self.largest % 2

    def misfit(self) -> str | None:
        problem = self.network.problem
        if not self.network.neurons:
            return NO_NEURONS
        # The problem decides, so that rounding its higher-order terms away does not pass for a fit.
        if problem.degree > 2 or len(problem.sums):
            return "it needs interneurons, which only the lava back end has"
        if 4 * self.hold > MOST_INPUT:
            most = MOST_INPUT // 4 - 2
            return f"a potential can reach {self.largest:,}, and a stock neuron has room for {most:,}"
        return None

    @cached_property
    def planes(self) -> dict[int, csr_array]:
        """The synapses between the neurons: 8-bit weights for each exponent."""
        network = self.network
        latches = 2 * self.hold // network.gain * eye_array(network.neurons, dtype=np.int64)
        parts = digit_matrices(csr_array(latches - network.weights), DIGIT_BITS)
        return {DIGIT_BITS * place + network.gain - 1: part for place, part in enumerate(parts) if part.nnz}

    def pulses(self, neurons: NDArray[Any], bits: NDArray[Any], thresholds: NDArray[Any]) -> NDArray[Any]:
        """The input that flips each of these neurons just if its potential exceeds its threshold."""
        thresholds = np.clip(thresholds, -self.largest - 1, self.largest)
        return (
            np.where(bits, thresholds + 1 - self.hold, self.hold - thresholds) - self.network.biases[neurons]
        )

    def groups(self) -> list[Group]:
        fan_in = 1 + np.sum([np.diff(part.indptr) for part in self.planes.values()], axis=0)
        return [Group("state neurons", fan_in, np.ones(self.network.neurons, np.int64))]


def _split(weights: csr_array, payloads: NDArray[Any], ticks: NDArray[Any]) -> Projection:
    projection = Projection.split(weights, payloads, ticks)
    if projection is None:
        raise InputError(f"a neuron can get over {MOST_INPUT:,} spikes in a tick, too many for 16 bits")
    return projection
