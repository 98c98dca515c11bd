"""The child process in which Lava's runtime lives.

Left alone, that runtime hangs when a model raises, and its processes outlive it. So this one watches them
and the host, and ends them all at the first sign of either going.
"""

import multiprocessing
import os
import signal
import sys
import time
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Any

from neuroopt.backends.lava import circuit

CHANNEL_SIZE = 4
"""Messages that a channel can hold. Lava's usual 64 would take gigabytes for a large network."""
STOP_SECONDS = 20


def main(descriptor: int) -> None:
    from lava.magma.core.run_conditions import RunContinuous
    from lava.magma.core.run_configs import Loihi2HwCfg, Loihi2SimCfg

    host = Connection(descriptor)
    setup, variant, options = host.recv()
    on_chip = options.get("on_chip", False)
    built = getattr(circuit, variant)(setup, host, **options)
    root = built.sequencer
    for number in (signal.SIGTERM, signal.SIGALRM):
        signal.signal(number, lambda *_: sys.exit())
    try:
        config = Loihi2HwCfg() if on_chip else Loihi2SimCfg(select_tag="fixed_pt")
        executable = root.compile(config, {"pypy_channel_size": CHANNEL_SIZE})
        if on_chip:
            _check_placed(built)
        root.create_runtime(executable=executable)
        root.run(RunContinuous())
        # Every process has mapped its channels by now. Without names, they go with the last that holds them.
        _infrastructure(root).smm._manager.shutdown()
        _watch(_infrastructure(root).actors)
        if on_chip:  # A board has to be released.
            signal.alarm(STOP_SECONDS)
            root.stop()
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        _end(root)
    os._exit(0)  # Unloading the interpreter would take half a second.


def _check_placed(built: circuit.Circuit) -> None:
    """Lava simulates, without a word, any process for which it finds no model for the chip."""
    from lava.magma.core.model.py.model import AbstractPyProcessModel

    for process in (built.neurons, *built.synapses):
        if issubclass(process.model_class, AbstractPyProcessModel):
            sys.exit(f"the extension has no chip model of {type(process).__name__}, so nothing was run")


def _infrastructure(root: Any) -> Any:
    return getattr(root.runtime, "_messaging_infrastructure", None)


def _watch(actors: list[Any]) -> None:
    """Return when the host closes standard input, or dies. Exit if a process of Lava's ends."""
    ready = wait([sys.stdin.fileno(), *(end for actor in actors for end in (actor.sentinel, actor._pconn))])
    if sys.stdin.fileno() not in ready:
        time.sleep(0.3)  # The runtime's own process can end before the model that failed has said why.
        faults = [actor.exception[1] for actor in actors if actor.exception]
        sys.exit(faults[0] if faults else "one of Lava's processes was killed; was memory short?")


def _end(root: Any) -> None:
    if root.runtime is not None:
        root.runtime._is_started = False  # Or its destructor would wait for the dead to answer.
    manager = getattr(getattr(_infrastructure(root), "smm", None), "_manager", None)
    if shutdown := getattr(manager, "shutdown", None):
        shutdown()
    children = multiprocessing.active_children()
    for child in children:
        child.kill()
    for child in children:
        multiprocessing.Process.join(child)
    resource_tracker._resource_tracker._stop()  # type: ignore[attr-defined]
