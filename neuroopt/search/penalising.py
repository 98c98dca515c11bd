"""Penalties that are high enough for feasible answers, and no higher: steep walls slow the search."""

from contextlib import closing
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from neuroopt.backends.protocol import Setup, Span
from neuroopt.network.epoch import Epoch
from neuroopt.network.network import build
from neuroopt.network.penalties import NEXT_RUNG, Ladder, Penalties
from neuroopt.problem.problem import Problem
from neuroopt.problem.rows import Rows
from neuroopt.search.clock import Clock
from neuroopt.search.pilot import find_cooling

TRIALS = 8
TRIAL_REPLICAS = 64
MOST_TRIAL_SWEEPS = 300
SETUP_WORK = 1000
"""What building a network and judging its states takes for each term, in the units of `Network.work`."""
ENOUGH = 8
"""Feasible replicas of a trial, whose mean cost is its score."""


@dataclass(frozen=True, eq=False)
class Trial:
    score: float
    """Infinite if too few replicas were feasible."""
    broken: NDArray[np.float64]
    """The share of the replicas that broke each constraint."""


def find_penalties(
    problem: Problem, rows: Rows, ladder: Ladder, seed: int, work: float, clock: Clock
) -> Penalties:
    """Short anneals on the engine raise what is broken until it holds, or lower all while that pays."""
    give_up = 0.75 * clock.left
    best = penalties = ladder.first
    score, raised = np.inf, False
    for _ in range(TRIALS):
        trial = _trial(problem, rows, penalties, seed, work / TRIALS, clock)
        if trial is None or (np.isfinite(score) and trial.score >= score):
            break
        if np.isfinite(trial.score):
            best, score, penalties = penalties, trial.score, ladder.scaled(penalties, 0.5)
        else:
            best = penalties = ladder.scaled(
                penalties, np.where(trial.broken >= trial.broken.max() / 8, 2, NEXT_RUNG if raised else 1)
            )
            raised = True
        if (raised and np.isfinite(score)) or clock.left < give_up:
            break
    return best


def raised(
    ladder: Ladder, penalties: Penalties, excess: NDArray[np.int64], lead: float | None, again: bool
) -> Penalties:
    """For a best state that has this `excess`, and whose own cost is `lead` below the best feasible one's.

    If raising has not helped before, the others go up too: there may be thousands waiting to be broken next.
    """
    factor = 4 if lead is None else min(max(1.05 * lead / float(penalties @ excess), NEXT_RUNG), 4)
    return ladder.scaled(penalties, np.where(excess > 0, factor, NEXT_RUNG if again else 1))


def _trial(
    problem: Problem, rows: Rows, penalties: Penalties, seed: int, work: float, clock: Clock
) -> Trial | None:
    if work < SETUP_WORK * (rows.sums.weights.nnz + problem.num_terms):
        return None
    network = build(problem, penalties=penalties)
    sweeps = min(max(int(work / 4 / network.work), 4), MOST_TRIAL_SWEEPS)
    epoch = Epoch(schedule=find_cooling(network, seed, work / 2, clock).schedule(sweeps), store=False)
    setup = Setup(network, seed, TRIAL_REPLICAS, 1, np.zeros((0, network.neurons), np.uint8))
    with closing(clock.open("numba", setup)) as engine:
        states = engine.run(setup.at_rest(), [Span.whole(0, epoch)]).state.bits[:, : len(problem.variables)]
    broken = rows.excess(states) > 0
    costs = sorted(problem.sign * problem.evaluate(bits) for bits in states[~broken.any(axis=1)])
    return Trial(sum(costs[:ENOUGH]) / ENOUGH if len(costs) >= ENOUGH else np.inf, broken.mean(axis=0))
