"""How a budget of sweeps is split into rounds of epochs, and what each round teaches the next.

A cycle is an anneal from random states, then generations of offspring. Short cycles come first, so that an
easy target is met early and the speed is known before the long anneal is sized. After that one, offspring
are bred more and more boldly for as long as they fail to improve, and then a new cycle begins.
"""

from dataclasses import dataclass, replace
from itertools import pairwise, starmap
from statistics import mean, median
from typing import Any

from neuroopt.network.backbone import largest_domain
from neuroopt.network.epoch import Epoch
from neuroopt.network.noise import TABLE_SIZE
from neuroopt.search.pilot import Cooling
from neuroopt.search.run import Run

STRIDES = ((0.02, 0.4), (0.1, 0.55), (0.3, 0.7), (0.5, 0.9))
"""Gamma, and the share of the way from cold to hot that offspring are reheated; the gentlest first."""
GENERATIONS = 3
"""In a round."""
GENERATION_POWER = 0.68
"""A generation's sweeps are the anneal's to this power, so a larger budget buys more and longer ones."""
FIRST_ANNEAL = 16
SWEEPS_PER_NEURON = 300
"""A longer anneal than this gains less than a second one does."""
ROUNDS_A_DOUBLING = 30
"""Once anneals are at their longest, rounds repeat their epochs, so that a long run has a short config."""
NARROW_NICHE, WIDE_NICHE = 0.1, 0.6
"""Shares of the distance between independent attractors. Where even those differ in many separate domains,
as on a plane, unrelated parents have much to give, so the memory is kept more varied."""
SCATTERED = 0.87
"""The share of their differences in the largest domain, below which that is so."""
# Mixing by domains takes as long as some tens of sweeps. It is tried, and kept if enough replicas gain.
DOMAIN_BUDGET, DOMAIN_SWEEPS, DOMAIN_TRIAL_SWEEPS, DOMAIN_SHARE = 400, 16, 64, 0.03


@dataclass
class Plan:
    cooling: Cooling
    breeds: bool
    gamma: float | None
    """None lets it adapt."""
    domains: bool | None
    """None until it is known whether they pay."""
    given: bool
    """Whether the next anneal starts from the user's states."""
    hurried: bool
    """With a target, the short cycles grow more slowly and go on for longer."""
    anneal: int = 0
    """The sweeps of the last anneal."""
    probing: bool = True
    stride: int | None = None
    """Into STRIDES, or None if an anneal comes next."""
    niche: float | None = None
    radius: int = 0
    best: int | None = None
    """The lowest cost before the round."""

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Plan":
        return replace(
            cls(**data), cooling=Cooling(tuple((hot, cold) for hot, cold in data["cooling"]["ranges"]))
        )

    def next_round(self, run: Run, left: int, mixing: int) -> list[Epoch]:
        """Epochs that take from 1 to `left` sweeps. Mixing by domains takes as long as `mixing` sweeps."""
        longest = SWEEPS_PER_NEURON * run.network.neurons + FIRST_ANNEAL
        sweeps = self._next_anneal(left, longest)
        if self.stride is None and self.breeds and 2 * sweeps < self.anneal:
            self.stride = 0  # Too little is left for an anneal that could match the last.
        elif self.stride is not None and not self.probing and sweeps > 3 * self.anneal:
            self.stride = None  # The speed was underrated, and there is time for a far longer anneal.
        repeats = max(run.sweeps // (ROUNDS_A_DOUBLING * longest), 1)
        epochs = (
            self._anneals(sweeps, left, repeats)
            if self.stride is None
            else self._generations(left, repeats, mixing)
        )
        self.best, run.mixed, run.splits = int(run.state.memory.costs.min()), 0, 0
        affordable = (
            run.sweeps + left >= max(DOMAIN_BUDGET, 6 * mixing) and epochs[-1].sweeps >= DOMAIN_SWEEPS
        )
        domains = affordable if self.domains is None else self.domains
        if self.probing and mixing > left / (100 if self.domains else 30):
            domains = False
        return [
            replace(epoch, radius=self.radius, domains=domains and bool(epoch.schedule)) for epoch in epochs
        ]

    def learn(self, run: Run) -> None:
        """From the round that has just ended."""
        if self.domains is None and run.mixed and self.stride is not None:
            pays = run.splits >= DOMAIN_SHARE * run.mixed
            self.domains = pays if pays or run.epochs[-1].sweeps >= DOMAIN_TRIAL_SWEEPS else None
        if self.stride is None:
            self._measure_niches(run)
            self.stride = 0 if self.breeds else None
        elif self.probing:
            self.stride = None
        elif run.state.memory.costs.min() == self.best:
            self.stride = self.stride + 1 if self.stride + 1 < len(STRIDES) else None

    def _measure_niches(self, run: Run) -> None:
        network, pairs = run.network, list(pairwise(run.state.bits[:5]))
        if pairs and self.niche is None and run.mixed:
            largest = mean(largest_domain(network, *pair) for pair in pairs)
            self.niche = WIDE_NICHE if largest < SCATTERED else NARROW_NICHE
        if pairs:
            radius = int((self.niche or NARROW_NICHE) * median(starmap(network.symmetry.distance, pairs)))
            # Where domains are many, mixing brings the replicas together, and the niches must not follow.
            self.radius = max(radius, self.radius) if self.niche == WIDE_NICHE else radius

    def _next_anneal(self, left: int, longest: int) -> int:
        growth, share = (2, 1 / 4) if self.hurried else (4, 1 / 24)
        probe = growth * self.anneal or FIRST_ANNEAL
        if self.stride is None:
            self.probing = probe <= min(share * left, longest)
        if self.probing:
            return probe
        if not self.breeds:
            return -(-left // -(-left // longest))  # Equal lengths, so that the last is as good as any.
        # Where domains pay, offspring gain much and so get most of the budget.
        return min(max(int(left * (0.35 if self.domains else 0.6)), 1), longest)

    def _anneals(self, sweeps: int, left: int, repeats: int) -> list[Epoch]:
        self.anneal, given, self.given = sweeps, self.given, False
        if given:
            # Stored as they are first, so that the noise cannot lose them.
            return [Epoch("given"), Epoch("given", self.cooling.schedule(sweeps, STRIDES[1][1]))]
        return [
            Epoch("random", self.cooling.schedule(sweeps), repeats=max(min(repeats, left // (2 * sweeps)), 1))
        ]

    def _generations(self, left: int, repeats: int, mixing: int) -> list[Epoch]:
        gamma, warmth = STRIDES[self.stride or 0]
        least = min(2 * mixing, self.anneal // 2) if self.domains and not self.probing else 0
        sweeps = min(max(int(self.anneal**GENERATION_POWER), least, 4), left)
        share = round((gamma if self.gamma is None else self.gamma) * TABLE_SIZE)
        count = min(GENERATIONS * repeats, left // sweeps)
        return [Epoch("offspring", self.cooling.schedule(sweeps, warmth), gamma=share, repeats=count)]
