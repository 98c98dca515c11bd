"""The sequencers, which keep time, make the thresholds and inject the offspring."""

from typing import Any

import numpy as np
from lava.magma.core.process.ports.ports import InPort, OutPort
from lava.magma.core.process.process import AbstractProcess
from numpy.typing import NDArray

from neuroopt.backends.lava.messages import ORDER_SHAPE, Host
from neuroopt.backends.lava.processes.fixed import INPUT, OUTPUT, model_of
from neuroopt.backends.lava.processes.program import HOLD, Program
from neuroopt.backends.lava.widths import WORDS
from neuroopt.backends.lava.wiring import StockWiring, Wiring
from neuroopt.backends.protocol import Setup


class AbstractSequencer(AbstractProcess):
    """The ports to `Memory` and `Crossover`, and `s_in` from the state neurons."""

    def __init__(self, wiring: Wiring | StockWiring, setup: Setup, host: Host, ticks: int) -> None:
        super().__init__(wiring=wiring, setup=setup, host=host, ticks=ticks)
        replicas, neurons = setup.replicas, setup.network.neurons
        self.order_out = OutPort(ORDER_SHAPE)
        self.restore_out = OutPort((setup.slots, neurons + WORDS))
        self.attractors_out = OutPort((replicas, neurons + WORDS))
        self.memory_in = InPort((setup.slots, neurons + WORDS))
        self.verdicts_in = InPort((replicas, 3))
        self.parents_in = InPort((replicas, 2))
        self.gates_in = InPort((replicas, neurons))
        self.offspring_in = InPort((replicas, neurons))
        self.s_in = InPort((replicas * neurons,))


class Sequencer(AbstractSequencer):
    """Drives `StateNeurons`. A replica's cost is what its spikes have saved, added up."""

    def __init__(self, wiring: Wiring, setup: Setup, host: Host) -> None:
        super().__init__(wiring, setup, host, wiring.ticks)
        self.threshold_out = OutPort(self.s_in.shape)
        self.saving_in = InPort(self.s_in.shape)
        self.restless_in = InPort(self.s_in.shape)
        self.interneurons_in = InPort((setup.replicas, max(len(setup.network.interneurons), 1)))


@model_of(Sequencer)
class SequencerModel(Program):
    s_in = saving_in = restless_in = interneurons_in = INPUT
    threshold_out = OUTPUT
    saved: Any = 0

    def exchange(self, neurons: NDArray[np.intp], thresholds: Any) -> None:
        everyone = np.full(self.bits.shape, HOLD, np.int32)
        everyone[:, neurons] = thresholds
        self.threshold_out.send(everyone.ravel())
        spikes, savings = self.s_in.recv(), self.saving_in.recv()
        self.restless = self.restless_in.recv().reshape(self.bits.shape)
        if len(neurons):
            self.bits ^= spikes.reshape(self.bits.shape) != 0
            self.saved = self.saved + savings.reshape(self.bits.shape).sum(axis=1, dtype=np.int64)
        self.journal.note("interneurons", self.interneurons_in.recv())

    def costs(self) -> NDArray[np.int64]:
        return np.zeros(len(self.bits), np.int64) - self.saved


class StockSequencer(AbstractSequencer):
    """Drives stock LIF neurons, with `pulse_out`. They tell it no potentials, so it adds up costs itself.

    `delay` is how many ticks longer than in the simulator it has to wait for their answer.
    """

    def __init__(self, wiring: StockWiring, setup: Setup, host: Host, delay: int = 0) -> None:
        super().__init__(wiring, setup, host, wiring.ticks + delay)
        self.pulse_out = OutPort(self.s_in.shape)


@model_of(StockSequencer)
class StockSequencerModel(Program):
    s_in = INPUT
    pulse_out = OUTPUT

    def exchange(self, neurons: NDArray[np.intp], thresholds: Any) -> None:
        pulses = np.zeros(self.bits.shape, np.int32)
        pulses[:, neurons] = self.wiring.pulses(neurons, self.bits[:, neurons], thresholds)
        self.pulse_out.send(pulses.ravel())
        self.bits = self.s_in.recv().reshape(self.bits.shape) != 0

    def costs(self) -> NDArray[np.int64]:
        return self.network.costs(self.bits)
