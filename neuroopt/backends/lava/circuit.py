"""The processes, joined by their ports."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from scipy.sparse import eye_array

from neuroopt.backends.lava.messages import Host
from neuroopt.backends.lava.processes.crossover import Crossover
from neuroopt.backends.lava.processes.fixed import synapses
from neuroopt.backends.lava.processes.memory import Memory
from neuroopt.backends.lava.processes.neurons import Interneurons, StateNeurons
from neuroopt.backends.lava.processes.sequencer import AbstractSequencer, Sequencer, StockSequencer
from neuroopt.backends.lava.wiring import StockWiring, Wiring
from neuroopt.backends.protocol import Setup


@dataclass(frozen=True, eq=False)
class Circuit:
    """One connected Lava network: running any of its processes runs them all."""

    neurons: Any
    """`StateNeurons`, or Lava's `LIFReset`."""
    interneurons: Interneurons | None
    synapses: tuple[Any, ...]
    """Lava's `Sparse`."""
    sequencer: AbstractSequencer
    memory: Memory
    crossover: Crossover


def microcoded(setup: Setup, host: Host) -> Circuit:
    wiring, replicas = Wiring(setup.network), setup.replicas
    sequencer, neurons = Sequencer(wiring, setup, host), StateNeurons(wiring, replicas)
    sequencer.threshold_out.connect(neurons.threshold_in)
    neurons.s_out.connect(sequencer.s_in)
    neurons.saving_out.connect(sequencer.saving_in)
    neurons.restless_out.connect(sequencer.restless_in)
    routes, interneurons = [(neurons.s_out, wiring.couplings, neurons.a_in)], None
    if len(setup.network.interneurons):
        interneurons = Interneurons(wiring, replicas)
        interneurons.output_out.connect(sequencer.interneurons_in)
        routes.append((neurons.s_out, wiring.members, interneurons.a_in))
        routes.append((interneurons.s_out, wiring.feedback, neurons.feedback_in))
    links = [
        _join(source, synapses(projection.weights, replicas), target)
        for source, projection, target in routes
        if projection.weights.nnz
    ]
    return Circuit(neurons, interneurons, tuple(links), sequencer, *_controller(setup, sequencer))


def stock(setup: Setup, host: Host, on_chip: bool = False, delay: int = 0) -> Circuit:
    """On a chip, the sequencer reaches the neurons through the adapters of Intel's extension."""
    from lava.proc.lif.process import LIFReset

    wiring, replicas = StockWiring(setup.network), setup.replicas
    sequencer = StockSequencer(wiring, setup, host, delay)
    shape, pulses, spikes = sequencer.s_in.shape, sequencer.pulse_out, sequencer.s_in
    # A reset on every tick leaves nothing to decay. Inputs are scaled by 2**6, and so the bias is too.
    neurons = LIFReset(shape=shape, vth=0, bias_mant=-wiring.hold // 2, bias_exp=7, reset_interval=1)
    if on_chip:
        adapters = import_module("lava.proc.embedded_io.spike")
        inward = adapters.PyToNxAdapter(shape=shape, num_message_bits=24)
        outward = adapters.NxToPyAdapter(shape=shape)
        pulses.connect(inward.inp)
        outward.out.connect(spikes)
        pulses, spikes = inward.out, outward.inp
    neurons.s_out.connect(spikes)
    one_each = eye_array(setup.network.neurons, dtype=np.int32, format="csr")
    links = [_join(pulses, synapses(one_each, replicas), neurons.a_in)]
    for exponent, weights in wiring.planes.items():
        links.append(_join(neurons.s_out, synapses(weights, replicas, exponent, graded=False), neurons.a_in))
    return Circuit(neurons, None, tuple(links), sequencer, *_controller(setup, sequencer))


def _join(source: Any, link: Any, target: Any) -> Any:
    source.connect(link.s_in)
    link.a_out.connect(target)
    return link


def _controller(setup: Setup, sequencer: AbstractSequencer) -> tuple[Memory, Crossover]:
    memory = Memory(setup.network, setup.replicas, setup.slots)
    crossover = Crossover(setup.network, setup.replicas, setup.slots, setup.seed)
    sequencer.order_out.connect([memory.order_in, crossover.order_in])
    sequencer.restore_out.connect(memory.restore_in)
    sequencer.attractors_out.connect(memory.attractors_in)
    memory.verdicts_out.connect(sequencer.verdicts_in)
    memory.contents_out.connect([sequencer.memory_in, crossover.memory_in])
    crossover.parents_out.connect([sequencer.parents_in, memory.parents_in])
    crossover.gates_out.connect(sequencer.gates_in)
    crossover.offspring_out.connect(sequencer.offspring_in)
    return memory, crossover
