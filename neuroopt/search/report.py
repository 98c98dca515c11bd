"""From the network's integers back to the user's objective."""

import math
from fractions import Fraction

from neuroopt.network.controller import EMPTY
from neuroopt.network.network import Network
from neuroopt.problem.coefficients import Number, as_number
from neuroopt.search.answers import TARGET_TOLERANCE, Archive
from neuroopt.search.result import Attractor, Result, TracePoint
from neuroopt.search.run import Run


def objective_of_cost(network: Network, cost: int) -> Number:
    """Only for a network that was not rounded and has no penalties."""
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


def report(run: Run, archive: Archive, trace: list[TracePoint], stop_reason: str) -> Result:
    network, problem = run.network, archive.problem
    archive.collect(run)
    archive.repair(network)
    assert archive.unaided is not None
    attractors = [
        Attractor(each.objective, problem.decode(each.bits), each.feasible) for each in archive.answers
    ]
    best, config, recording = attractors[0], run.config().to_dict(), run.recording()
    end = TracePoint(run.sweeps, run.clock.elapsed, best.objective)
    return Result(
        objective=best.objective,
        assignment=best.assignment,
        network_objective=archive.unaided.objective,
        attractors=tuple(attractors),
        feasible=best.feasible,
        violations=problem.violations(best.assignment),
        states=problem.values(run.state.bits[:, : len(problem.variables)]),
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


def _never_worsening(points: list[TracePoint], sign: int) -> tuple[TracePoint, ...]:
    """Without the states that a rounded or penalised network held for a while and then gave up."""
    kept = [points[-1]]
    for point in reversed(points[:-1]):
        if sign * point.objective >= sign * kept[-1].objective:
            kept.append(point)
    return tuple(reversed(kept))
