"""One replica's spikes above the cost that they bring down."""

import numpy as np
from matplotlib.figure import Figure

from neuroopt.errors import InputError
from neuroopt.network.recording import Phase, Recording
from neuroopt.problem.problem import Problem
from neuroopt.search.result import Result

PHASES = {
    Phase.INJECT: ("injected", "tab:orange"),
    Phase.NOISY: ("noisy", "0.2"),
    Phase.QUENCH: ("quench", "tab:blue"),
}


def spikes_and_cost(problem: Problem, result: Result, replica: int | None = None, title: str = "") -> Figure:
    """Draw a run that was made with `record=True`. The replica is by default the one that ended best."""
    if result.recording is None:
        raise InputError("the result holds no spikes; solve with record=True")
    if replica is None:
        replica = _best_replica(problem, result.recording, result.replicas)
    own = result.recording.spikes["replica"] == replica
    spikes, steps = result.recording.spikes[own], result.recording.steps()[own]
    figure = Figure(figsize=(10, 6), layout="constrained")
    raster, curve = figure.subplots(2, sharex=True)
    for phase, (label, colour) in PHASES.items():
        chosen = spikes["phase"] == phase
        raster.scatter(
            steps[chosen], spikes["neuron"][chosen], 4, colour, marker="s", linewidths=0, label=label
        )
    raster.set(ylabel="state neuron")
    raster.legend(title="spikes", markerscale=3, loc="upper left", bbox_to_anchor=(1, 1))
    bits, objectives = np.zeros(len(problem.variables), np.uint8), []
    times, firsts = np.unique(steps, return_index=True)
    for neurons in np.split(spikes["neuron"], firsts[1:]):
        bits[neurons] ^= 1
        objectives.append(problem.evaluate(bits))
    curve.step(times, objectives, where="post", color="0.2", label=f"replica {replica}")
    curve.axhline(result.objective, color="tab:green", linestyle="--", label=f"best: {result.objective}")
    curve.set(xlabel="sweeps", ylabel="objective")
    curve.legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.suptitle(title, parse_math=False)
    return figure


def _best_replica(problem: Problem, recording: Recording, replicas: int) -> int:
    states = np.zeros((replicas, len(problem.variables)), np.uint8)
    np.bitwise_xor.at(states, (recording.spikes["replica"], recording.spikes["neuron"]), 1)
    return min(range(replicas), key=lambda replica: problem.sign * problem.evaluate(states[replica]))
