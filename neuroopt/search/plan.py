"""How a budget of sweeps is split into epochs.

A cycle is an anneal from random states, then generations of offspring. Short cycles come first, each four
times the last, so that an easy target is met early and the speed is known before the long cycle is sized.
"""

from dataclasses import dataclass
from typing import Any

from neuroopt.network.epoch import Epoch
from neuroopt.network.noise import TABLE_SIZE
from neuroopt.search.pilot import Cooling

DESCENDED_GAMMA = 0.3
"""The paper's best share for offspring that descend (Figure 3e); a smaller one falls back into parent one."""
FIRST_CYCLE = 24
GROWTH = 4
PROBE_SHARE = 1 / 8
"""A short cycle takes at most this share of what is left."""
OFFSPRING_SHARE = 0.3
GENERATIONS = 6
SWEEPS_PER_NEURON = 300
"""A longer cycle than this gains less than a second one does."""
NICHE_SHARE = 0.02


@dataclass
class Plan:
    cooling: Cooling
    neurons: int
    gamma: float | None
    """None if there is no crossover."""
    given: bool
    """Whether the next anneal starts from the user's states."""
    cycle: int = 0
    """The sweeps of the last cycle."""
    planned: int = 0

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Plan":
        ranges = tuple((hot, cold) for hot, cold in data["cooling"]["ranges"])
        plan = cls(**data)
        plan.cooling = Cooling(ranges, data["cooling"]["warm"])
        return plan

    def next_round(self, left: int) -> list[Epoch]:
        """Epochs that take from 1 to `left` sweeps."""
        longest = SWEEPS_PER_NEURON * self.neurons + FIRST_CYCLE
        probe = GROWTH * self.cycle or FIRST_CYCLE
        if probe <= min(PROBE_SHARE * left, longest):
            epochs = self._cycles(probe, 1)
        elif left < self.cycle and self.gamma is not None:
            epochs = self._generations(
                left, max(left * GENERATIONS // int(OFFSPRING_SHARE * self.cycle + 1), 1)
            )
        elif left < 2 * longest:
            epochs = self._cycles(left, 1)
        else:
            epochs = self._cycles(longest, max(min(left // 2, self.planned) // longest, 1))
        self.planned += sum(epoch.sweeps * epoch.repeats for epoch in epochs)
        return epochs

    def _cycles(self, sweeps: int, count: int) -> list[Epoch]:
        """`count` cycles of `sweeps` each, with all the anneals first, so that the config stays short."""
        self.cycle = sweeps
        bred = 0 if self.gamma is None else int(OFFSPRING_SHARE * sweeps)
        generations = min(GENERATIONS, -(-bred // 8))
        bred -= bred % max(generations, 1)
        epochs = []
        if self.given:
            # Stored as they are first, so that the noise cannot lose them.
            epochs.append(Epoch("given", radius=self.radius))
        schedule = self.cooling.schedule(sweeps - bred, reheat=self.given)
        epochs.append(Epoch("given" if self.given else "random", schedule, radius=self.radius, repeats=count))
        self.given = False
        return epochs + (self._generations(bred * count, generations * count) if bred else [])

    def _generations(self, sweeps: int, count: int) -> list[Epoch]:
        count = min(count, sweeps)
        schedule = self.cooling.schedule(sweeps // count, reheat=True)
        gamma = round((self.gamma or 0) * TABLE_SIZE)
        return [Epoch("offspring", schedule, gamma=gamma, radius=self.radius, repeats=count)]

    @property
    def radius(self) -> int:
        return int(NICHE_SHARE * self.neurons)
