"""What `neuroopt.tsp.solve` returns."""

from dataclasses import dataclass
from typing import NamedTuple

from neuroopt.problem.coefficients import Number
from neuroopt.search.result import Result
from neuroopt.tsp.instance import Tour


class TourPoint(NamedTuple):
    seconds: float
    objective: Number


class TourProgress(NamedTuple):
    """What a callback is told after each generation."""

    generations: int
    seconds: float
    objective: Number
    fraction: float
    """The share of the budget that is spent, from 0 to 1."""


@dataclass(frozen=True, repr=False)
class TourResult:
    """The shortest tour that was found, and how the run went."""

    objective: Number | None
    """The tour's length. Only a spiking run can end without a tour, and then this is None."""
    tour: Tour | None
    """Each city once, from the instance's first."""
    trace: tuple[TourPoint, ...]
    """A point for each improvement, and one for the end."""
    generations: int
    """0 for a spiking run, whose work is in `network`."""
    stop_reason: str
    """One of "target", "time_limit", "generations", "sweeps", "callback" and "interrupted"."""
    seed: int
    elapsed: float
    """Seconds, without `startup`."""
    startup: float
    """Seconds spent on loading or compiling code and on starting a simulator."""
    network: Result | None = None
    """The spiking network's own result, if a back end was named."""

    @property
    def feasible(self) -> bool:
        return self.tour is not None

    def __repr__(self) -> str:
        found = f"length {self.objective}" if self.feasible else "NO TOUR"
        how = "not spiking" if self.network is None else f"spiking on {self.network.backend}"
        return (
            f"<TourResult: {found} in {self.elapsed:.3g} s, {how}, "
            f"stopped by {self.stop_reason}, seed {self.seed}>"
        )
