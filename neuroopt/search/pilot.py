"""A short run on the engine that finds where the problem freezes. It passes on temperatures, never states.

The pilot cools step by step and quenches a copy at each step. The attractors' mean cost is flat while the
network is molten, falls over the range in which annealing does its work, and is flat again once it is frozen.
"""

import math
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from neuroopt.backends.protocol import Backend, Setup, Span, State
from neuroopt.network.epoch import Epoch, Segment
from neuroopt.network.network import Network
from neuroopt.network.noise import GROUP
from neuroopt.network.population import potentials
from neuroopt.search.clock import Clock

# The shares of the attractors' whole fall in cost at which to start and to end.
HOT_GAIN, COLD_GAIN = 0.6, 0.99
RUNG_RATIO = 0.75
MOST_RUNGS = 64
RUNG_SWEEPS = 20
QUENCH_SWEEPS = 4
"""What a quench takes, in noisy sweeps."""
SAMPLE_WORK = 200_000
"""Small problems get more replicas, up to this much work a sweep, since their means are noisier."""
MOLTEN = 0.03
"""If a quench still flips this share of the neurons, terms of a smaller scale have yet to freeze."""

Range = tuple[float, float]


@dataclass(frozen=True)
class Cooling:
    """Temperatures in the network's units. A problem of very mixed scales freezes over several ranges."""

    ranges: tuple[Range, ...]

    @classmethod
    def between(cls, hot: float, cold: float) -> "Cooling":
        return cls(((hot, cold),))

    def scaled(self, factor: float) -> "Cooling":
        return Cooling(tuple((factor * hot, factor * cold) for hot, cold in self.ranges))

    def schedule(self, sweeps: int, warmth: float = 1) -> tuple[Segment, ...]:
        """A straight fall through each range in turn, from this share of the way up the first."""
        (hot, cold), *finer = self.ranges
        ranges = [(cold + warmth * (hot - cold), cold), *finer]
        ends = [sweeps * part // len(ranges) for part in range(len(ranges) + 1)]
        lengths = np.diff(ends).tolist()
        return tuple(
            Segment.between(*span, length) for span, length in zip(ranges, lengths, strict=True) if length
        )


def find_cooling(network: Network, seed: int, work: float, clock: Clock) -> Cooling:
    """Spend about `work` at most, in the units of `Network.work`."""
    groups = min(max(SAMPLE_WORK // network.work, 1), 4, max(int(work / network.work / 1000), 1))
    setup = Setup(network, seed, GROUP * groups, 1, np.zeros((0, network.neurons), np.uint8))
    with closing(clock.open("numba", setup)) as engine:
        quenched = engine.run(setup.at_rest(), [Span.whole(0, Epoch(store=False))])
        sample = quenched.state.bits[: max(SAMPLE_WORK // network.work, 1)]
        barriers = -potentials(network, sample)
        barriers, on = barriers[barriers > 0], sample[barriers > 0] == 1
        if not len(barriers):
            return Cooling.between(0.5, 0.1)  # The landscape is flat here, and the smallest step is 1.
        low, high = np.quantile(barriers, [0.03, 0.9], method="lower").astype(float)
        # Bits that are on and off count apart: where few are on, every move has to begin with one of them.
        typical = min(
            float(np.quantile(barriers[side], 0.15, method="lower")) for side in (on, ~on) if side.any()
        )
        guess = Cooling.between(0.6 * typical, 0.1 * typical)
        rungs = min(math.ceil(math.log(low / 12 / high, RUNG_RATIO)), MOST_RUNGS)
        sweeps = min(int(work / (groups * network.work * rungs)) - QUENCH_SWEEPS, RUNG_SWEEPS)
        if sweeps < 2:
            return guess
        ladder = np.geomspace(high, low / 12, rungs)
        steps = _descend_ladder(engine, quenched.state, ladder, sweeps, clock)
    if steps is None:
        return guess
    costs, flips = steps
    return _read_ladder(ladder, costs, flips / network.neurons) or guess


def _descend_ladder(
    engine: Backend, state: State, ladder: NDArray[np.float64], sweeps: int, clock: Clock
) -> NDArray[np.float64] | None:
    """The mean cost after a quench from each rung, and the quench's mean spikes. None if time runs short."""
    means = []
    give_up = clock.left / 2
    for number, temperature in enumerate(ladder, 1):
        if clock.left < give_up:
            return None
        epoch = Epoch(schedule=(Segment.between(temperature, temperature, sweeps),), store=False)
        state = engine.run(state, [Span(number, epoch, 0, sweeps, opens=False, closes=False)]).state
        report = engine.run(state, [Span(number, epoch, sweeps, sweeps, opens=False, closes=True)]).reports[0]
        means.append((report.costs.mean(), report.spikes.mean()))
    return np.array(means).T


def _read_ladder(
    ladder: NDArray[np.float64], costs: NDArray[np.float64], flips: NDArray[np.float64]
) -> Cooling | None:
    # Cooling does not raise the mean, so take out sampling noise: midway between the curves that never
    # rise and that just enclose the points.
    costs = (np.minimum.accumulate(costs) + np.maximum.accumulate(costs[::-1])[::-1]) / 2
    if costs[0] <= costs[-1]:
        return None
    gain = (costs[0] - costs) / (costs[0] - costs[-1])
    hot, cold = (_crossing(ladder, gain, level) for level in (HOT_GAIN, COLD_GAIN))
    # A long anneal goes on gaining somewhat below where the pilot's short steps freeze.
    ranges = [(hot, min(max(0.7 * cold, hot / 12), hot / 3))]
    while (molten := flips[below := ladder < ranges[-1][1]].max(initial=0)) > MOLTEN:
        falling = np.flatnonzero(below)[flips[below].argmax() :]
        hot = _crossing(ladder[falling], -flips[falling], -0.6 * molten)
        ranges.append((hot, hot / 8))
    return Cooling(tuple(ranges))


def _crossing(ladder: NDArray[np.float64], curve: NDArray[np.float64], level: float) -> float:
    """The temperature at which a curve first reaches a level, or the lowest if it never does."""
    return float(np.exp(np.interp(level, np.maximum.accumulate(curve), np.log(ladder))))
