"""From the network's integers back to the user's objective."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from neuroopt.network.controller import EMPTY
from neuroopt.network.network import Network
from neuroopt.problem.coefficients import Number, as_number
from neuroopt.problem.descent import descend
from neuroopt.search.result import Attractor, Result, TracePoint
from neuroopt.search.run import Run

TARGET_TOLERANCE = 1e-12
"""A real-valued target counts as reached within this share, since sums differ with their order."""


def polished(network: Network, bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The state, descended on the user's own coefficients if the network's were rounded."""
    return descend(network.problem, bits, network.colours) if network.rounding_error else bits


def objective_of_cost(network: Network, cost: int) -> Number:
    """Only for a network that was not rounded."""
    unit = 1 / network.scale
    change = cost * round(unit) if math.isclose(unit, round(unit), rel_tol=1e-15) else cost / network.scale
    return as_number(network.problem.sign * (network.offset + change), "the objective")


def cost_of_target(network: Network, target: Number) -> int:
    """A cost that every state which reaches the target is at or below."""
    slack = network.rounding_error + TARGET_TOLERANCE * (abs(target) + abs(network.offset))
    cost = (Fraction(network.problem.sign * target) - Fraction(network.offset) + Fraction(slack)) * Fraction(
        network.scale
    )
    return min(max(math.floor(cost), -EMPTY), EMPTY - 1)


def reaches(network: Network, bits: NDArray[np.uint8], target: Number) -> bool:
    objective = network.problem.evaluate(polished(network, bits))
    slack = 0 if isinstance(objective, int) else TARGET_TOLERANCE * abs(target)
    return network.problem.sign * (objective - target) <= slack


def report(run: Run, trace: list[TracePoint], stop_reason: str) -> Result:
    network, memory, problem = run.network, run.state.memory, run.network.problem
    stored = memory.states[memory.ranking()]
    if network.rounding_error:
        network_objective = problem.sign * min(problem.sign * problem.evaluate(bits) for bits in stored)
        # Rounding can rank a given state below a worse one, and the result must not be worse than that.
        attractors = _ranked(network, [*stored, *run.setup.starts])[: run.setup.slots]
    else:
        attractors = _ranked(network, stored)
        network_objective = attractors[0].objective
    best, config, recording = attractors[0], run.config().to_dict(), run.recording()
    end = TracePoint(run.sweeps, run.clock.elapsed, best.objective)
    return Result(
        objective=best.objective,
        assignment=best.assignment,
        network_objective=network_objective,
        attractors=tuple(attractors),
        feasible=True,
        trace=_never_worsening([*trace, end], problem.sign),
        spikes=run.spikes,
        sweeps=run.sweeps,
        replicas=run.setup.replicas,
        stop_reason=stop_reason,
        config=config,
        backend=run.backend_name,
        seed=run.setup.seed,
        elapsed=end.seconds,
        startup=run.clock.startup,
        rounding_error=network.rounding_error,
        recording=recording,
    )


def _ranked(network: Network, states: Iterable[NDArray[np.uint8]]) -> list[Attractor]:
    problem = network.problem
    distinct: dict[bytes, NDArray[np.uint8]] = {}
    for state in states:
        bits = polished(network, state)
        distinct.setdefault(network.symmetry.key(bits) if network.rounding_error else bits.tobytes(), bits)
    attractors = [Attractor(problem.evaluate(bits), problem.decode(bits)) for bits in distinct.values()]
    return sorted(attractors, key=lambda attractor: problem.sign * attractor.objective)


def _never_worsening(points: list[TracePoint], sign: int) -> tuple[TracePoint, ...]:
    """Without the states that a rounded network held for a while and then gave up for worse ones."""
    kept = [points[-1]]
    for point in reversed(points[:-1]):
        if sign * point.objective >= sign * kept[-1].objective:
            kept.append(point)
    return tuple(reversed(kept))
